/** The settings that more than one command has. */
import { BOARD } from "./board/commands.ts";
import { MONITOR_PORT, SOCKET } from "./router/commands.ts";
import { type Settings, setting } from "./setting.ts";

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
  dashboardPort: setting.port("--dashboard-port <n>", "its port on loopback (default: a free one)"),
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
