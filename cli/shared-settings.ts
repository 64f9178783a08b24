/** The settings that more than one command has. */
import type { Command, Option } from "commander";
import { assignments, repeated } from "./commands.ts";
import { type Settings, setting } from "./setting.ts";

export const BOARD = {
  board: {
    ...setting.path(
      "--board <name|file>",
      "a board's name, or a board.yaml (default: the one detected, else sim)",
    ),
    isPath: (text: string): boolean => /[/.]/.test(text),
  },
  router: setting.choice(
    "--router <mode>",
    "attach to the board's stock router (default), or replace it",
    "attach",
    "replace",
  ),
} satisfies Settings;

export const SOCKET = {
  socket: {
    ...setting.path("--socket <path>", "the router's unix socket"),
    isPath: (text: string): boolean => !text.includes("://"),
  },
} satisfies Settings;

export const MONITOR_PORT = {
  monitorPort: setting.text(
    "-m, --monitor-port <host:port>",
    "the TCP port of the sketch's console",
  ),
} satisfies Settings;

export const SERIAL_BAUDRATE = {
  serialBaudrate: setting.count(
    "-b, --serial-baudrate <rate>",
    "of the serial line (default: 115200)",
  ),
} satisfies Settings;

export const SSH = {
  sshPort: setting.port("--ssh-port <n>", "the port of the hosts' sshd"),
  sshConfig: setting.path("--ssh-config <file>", "a config file for ssh"),
} satisfies Settings;

export function withSshOption(command: Command): Command {
  return command.option("-o, --ssh-option <name=value>", "as ssh's -o; may be repeated", repeated);
}

export const SET_PROPERTY: Option = assignments(
  "--set <[app:]key=value>",
  "gives a property this value; may be repeated",
);

export const STATE = {
  state: setting.path(
    "--state <folder>",
    "where brezza keeps its state, and the daemon its socket (default: ~/.local/state/brezza)",
  ),
} satisfies Settings;

export const APPS = {
  apps: setting.path(
    "--apps <folder>",
    "the folder of your apps (default: the daemon's, else ~/ArduinoApps)",
  ),
} satisfies Settings;

/** Of whatever boots a board and runs apps on it. */
export const RUNTIME = {
  ...BOARD,
  ...STATE,
  seed: setting.integer("--seed <n>", "seed the apps' random numbers"),
  ...SOCKET,
  ...MONITOR_PORT,
  trace: setting.path("--trace <file>", "write a trace that Perfetto opens"),
  record: setting.path("--record <file>", "write all port and Bridge traffic, for --replay"),
  cpuLoad: setting.duration("--cpu-load <period>", "log the CPU load at this period, such as 5s"),
  dashboard: setting.toggle(
    "--dashboard",
    "show the board and its apps in a browser, and log the link",
  ),
  dashboardPort: {
    ...setting.port("--dashboard-port <n>", "its port on loopback (default: a free one)"),
    implies: { dashboard: true },
  },
  python: {
    ...setting.path("--python <command>", "the interpreter for Python apps (default: python3)"),
    isPath: (text: string): boolean => text.includes("/"),
  },
  pythonPath: setting.path("--python-path <folder>", "where Arduino's Python library is"),
  libraries: setting.path(
    "--libraries <folder>",
    "where Arduino libraries are, for sketches on the simulated board",
  ),
  bubblewrap: setting.toggle(
    "--bubblewrap <on|off>",
    "show Python apps their folder at /app (default: on where it works)",
  ),
} satisfies Settings;
