/** The commands around the router, their arguments and their settings. */
import type { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addCommand, type WithCommon, withSettings } from "../commands.ts";
import { print } from "../print.ts";
import { type Settings, setting } from "../setting.ts";
import { MONITOR_PORT, SERIAL_BAUDRATE, SOCKET } from "../shared-settings.ts";

/** Those with a short flag are the stock router's, as are the next three. */
const ROUTER = {
  unixPort: {
    ...setting.text(
      "-u, --unix-port <path>",
      "the unix socket; empty for none (default: $ARDUINO_ROUTER_SOCKET, else the stock router's)",
    ),
    isPath: (text: string): boolean => text !== "",
  },
  listenPort: setting.text("-l, --listen-port <host:port>", "also listen on TCP"),
  serialPort: setting.text("-p, --serial-port <device>", "the MCU's serial line"),
  ...SERIAL_BAUDRATE,
  ...MONITOR_PORT,
  verbose: setting.toggle("-v, --verbose", "log every connection"),
  afterReady: setting.text(
    "--after-ready <command>",
    "a shell command to run once the listeners are up",
  ),
  serialProtocol: setting.choice(
    "--serial-protocol <name>",
    "brezza speaks raw, and recognises reliable",
    "auto",
    "raw",
    "reliable",
  ),
  serialMaxBaudrate: setting.integer(
    "--serial-max-baudrate <rate>",
    "accepted, and only of use to the reliable link",
  ),
  allowRemote: setting.toggle("--allow-remote", "let TCP listeners be reached from other machines"),
  socketMode: {
    flags: "--socket-mode <octal>",
    help: "of the unix socket (default: 0660)",
    expected: "three octal digits, such as 0660",
    parse: (text: string): number | undefined =>
      /^0?[0-7]{3}$/.test(text) ? Number.parseInt(text, 8) : undefined,
  },
  socketGroup: setting.text(
    "--socket-group <name>",
    "of the unix socket (default for root: arduino-router, else arduino, if it exists)",
  ),
} satisfies Settings;

const CALL = {
  ...SOCKET,
  timeout: setting.duration("--timeout <time>", "how long to wait for the answer (default: 10s)"),
};

export type RouterCommandSettings = WithCommon<typeof ROUTER>;
export type RpcSettings = Partial<WithCommon<typeof CALL>>;
export type MonitorSettings = WithCommon<typeof MONITOR_PORT>;

export function addRouter(program: Command): void {
  const command = addCommand(
    program,
    "router",
    "run the router alone, in place of arduino-router",
    "brezza router --unix-port router.sock --serial-port /dev/ttyHS1",
  );
  const settings = withSettings(command, ROUTER);
  command.action(async () => (await import("./router.ts")).router(await settings()));

  const { version } = manifest;
  addCommand(command, "version", "print the router's version", "brezza router version").action(
    async () => print(await settings(), { version }, `Arduino Router brezza ${version}\n`),
  );
}

export function addRpc(program: Command): void {
  const rpc = addCommand(
    program,
    "rpc",
    "talk to a running router",
    "brezza rpc routes --socket router.sock",
  );
  const load = (): Promise<typeof import("./rpc.ts")> => import("./rpc.ts");

  for (const [verb, description] of [
    ["call", "call a method, and print its result"],
    ["notify", "send a notification"],
  ] as const) {
    const example = `brezza rpc ${verb} set_led_state true --socket router.sock`;
    const command = addCommand(rpc, `${verb} <method>`, description, example)
      // So that -1.5f is a parameter.
      .allowUnknownOption()
      .argument(
        "[param...]",
        'JSON, or else text; 1.5f is a float32, and {"$bin":"00ff"} is bytes',
      );
    const settings = withSettings(command, CALL);
    command.action(async (method: string, params: string[]) =>
      (await load())[verb](method, params, await settings()),
    );
  }
  for (const [verb, description] of [
    ["routes", "list the methods and who provides them"],
    ["watch", "print every call and reply, until a signal comes"],
  ] as const) {
    const command = addCommand(rpc, verb, description, `brezza rpc ${verb} --socket router.sock`);
    const settings = withSettings(command, SOCKET);
    command.action(async () => (await load())[verb](await settings()));
  }
}

export function addMonitor(program: Command): void {
  const command = addCommand(
    program,
    "monitor",
    "attach this terminal to the sketch's console",
    "brezza monitor --monitor-port 127.0.0.1:7500",
  );
  const settings = withSettings(command, MONITOR_PORT);
  command.action(async () => (await import("./monitor.ts")).monitor(await settings()));
}
