/** The commands around the router, their arguments and their settings. */
import type { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { type WithCommon, withExamples, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";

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
  serialBaudrate: setting.integer("-b, --serial-baudrate <rate>", "(default: 115200)"),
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
  const command = program
    .command("router")
    .description("run the router alone, in place of arduino-router");
  const settings = withSettings(command, ROUTER);
  withExamples(
    command,
    "brezza router --unix-port /tmp/router.sock --serial-port /dev/ttyHS1",
  ).action(async () => (await import("./router.ts")).router(await settings()));
  withExamples(
    command.command("version").description("print the router's version"),
    "brezza router version",
  ).action(async () => {
    const { version } = manifest;
    process.stdout.write(
      (await settings()).format === "json"
        ? `${JSON.stringify({ version })}\n`
        : `Arduino Router brezza ${version}\n`,
    );
  });
}

export function addRpc(program: Command): void {
  const rpc = withExamples(
    program.command("rpc").description("talk to a running router"),
    "brezza rpc call set_led_state true --socket /tmp/router.sock",
  );
  const load = (): Promise<typeof import("./rpc.ts")> => import("./rpc.ts");

  for (const [verb, description] of [
    ["call", "call a method, and print its result"],
    ["notify", "send a notification"],
  ] as const) {
    const command = rpc
      .command(verb)
      .description(description)
      // So that -1.5f is a parameter.
      .allowUnknownOption()
      .argument("<method>")
      .argument(
        "[param...]",
        'JSON, or else text; 1.5f is a float32, and {"$bin":"00ff"} is bytes',
      );
    const settings = withSettings(command, CALL);
    withExamples(command, `brezza rpc ${verb} set_color 255 0.5f red`).action(
      async (method: string, params: string[]) =>
        (await load())[verb](method, params, await settings()),
    );
  }
  for (const [verb, description] of [
    ["routes", "list the methods and who provides them"],
    ["watch", "print every call and reply, until a signal comes"],
  ] as const) {
    const command = rpc.command(verb).description(description);
    const settings = withSettings(command, SOCKET);
    withExamples(command, `brezza rpc ${verb} --socket /tmp/router.sock`).action(async () =>
      (await load())[verb](await settings()),
    );
  }
}

export function addMonitor(program: Command): void {
  const command = program
    .command("monitor")
    .description("attach this terminal to the sketch's console");
  const settings = withSettings(command, MONITOR_PORT);
  withExamples(command, "brezza monitor --monitor-port 127.0.0.1:7500").action(async () =>
    (await import("./monitor.ts")).monitor(await settings()),
  );
}
