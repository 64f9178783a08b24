/** The daemon, and the commands that look into it. */
import { Argument, type Command } from "commander";
import { addCommand, type WithCommon, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";
import { APPS, RUNTIME, SET_PROPERTY, STATE } from "../shared-settings.ts";

const DAEMON = {
  ...RUNTIME,
  ...APPS,
  startAll: setting.toggle(
    "--start-all",
    "start every app in the apps folder that has not been stopped",
  ),
  port: setting.port("--port <n>", "also listen on this TCP port, where a token is needed"),
  host: setting.text("--host <address>", "of that port (default: 127.0.0.1)"),
  token: {
    ...setting.text("--token <secret>", "(default: the one in the state folder's file token)"),
    isSecret: true,
  },
  allowHost: setting.list(
    "--allow-host <names>",
    "further names under which the port may be reached",
  ),
  allowOrigin: setting.list("--allow-origin <origins>", "the web pages that may call it"),
} satisfies Settings;

const TOP = {
  ...STATE,
  once: setting.toggle("--once", "print it once (default where the output is no terminal)"),
  interval: setting.duration("--interval <time>", "print it again at this period (default: 1s)"),
} satisfies Settings;

export type DaemonSettings = WithCommon<typeof DAEMON> & {
  readonly properties: Record<string, string> | undefined;
};
export type TopSettings = WithCommon<typeof TOP>;
export type CpuLoadSettings = WithCommon<typeof STATE>;

export function addDaemon(program: Command): void {
  const daemon = addCommand(
    program,
    "daemon",
    "run apps in the background, and bring them back after a reboot",
    "brezza daemon",
    "brezza daemon --apps . --port 8800",
  ).addOption(SET_PROPERTY);
  const daemonSettings = withSettings(daemon, DAEMON);
  daemon.action(async ({ set }: { set?: Record<string, string> }) =>
    (await import("./daemon.ts")).daemon({ ...(await daemonSettings()), properties: set }),
  );

  const top = addCommand(
    program,
    "top",
    "show the daemon's apps, threads and queues, with their CPU load and memory",
    "brezza top",
    "brezza top --once --format json",
  );
  const topSettings = withSettings(top, TOP);
  top.action(async () => (await import("./top.ts")).top(await topSettings()));

  const load = addCommand(
    program,
    "cpu-load",
    "print the daemon's CPU load since the last reset, or reset it",
    "brezza cpu-load reset && sleep 10 && brezza cpu-load get",
  ).addArgument(new Argument("[action]").choices(["get", "reset"]).default("get"));
  const loadSettings = withSettings(load, STATE);
  load.action(async (action: string) =>
    (await import("./top.ts")).cpuLoad(action === "reset", await loadSettings()),
  );
}
