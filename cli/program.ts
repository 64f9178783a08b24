/** The commands, their arguments and their settings. */

import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import type { NewAppOptions } from "../services/manifest/new-app.ts";
import { addBoard, BOARD } from "./board-commands.ts";
import { type WithCommon, withExamples, withSettings } from "./commands.ts";
import { addEi } from "./ei/commands.ts";
import { addConfig, addProps, SET_PROPERTY } from "./props/commands.ts";
import { addMonitor, addRouter, addRpc, MONITOR_PORT, SOCKET } from "./router-commands.ts";
import { type Settings, setting } from "./setting.ts";
import { addSettings, COMMON_SETTINGS, CONFIG_SETTING } from "./settings.ts";

const RUN_SETTINGS = {
  ...BOARD,
  for: setting.duration("--for <time>", "stop after this long, such as 10s"),
  virtualTime: setting.toggle(
    "--virtual-time",
    "skip idle time, and repeat exactly from run to run",
  ),
  seed: setting.integer("--seed <n>", "seed the apps' random numbers"),
  ...SOCKET,
  ...MONITOR_PORT,
  trace: setting.path("--trace <file>", "write a trace that Perfetto opens"),
  cpuLoad: setting.duration("--cpu-load <period>", "log the CPU load at this period, such as 5s"),
  watch: setting.toggle("--watch", "restart an app when its files change"),
  python: {
    ...setting.path("--python <command>", "the interpreter for Python apps (default: python3)"),
    isPath: (text: string): boolean => text.includes("/"),
  },
  pythonPath: setting.path("--python-path <folder>", "where Arduino's Python library is"),
  bubblewrap: setting.toggle(
    "--bubblewrap <on|off>",
    "show Python apps their folder at /app (default: on where it works)",
  ),
} satisfies Settings;

export type RunSettings = WithCommon<typeof RUN_SETTINGS> & {
  readonly properties: Record<string, string> | undefined;
};
export type CommonSettings = WithCommon;

function addRun(program: Command): void {
  const command = program
    .command("run")
    .description("run the apps in or below each folder, until they end or a signal comes")
    .argument("<folder...>")
    .addOption(SET_PROPERTY);
  const settings = withSettings(command, RUN_SETTINGS);
  withExamples(
    command,
    "brezza run my-app --for 10s",
    "brezza run apps --virtual-time --for 1h --format json",
  ).action(async (folders: string[], { set }: { set?: Record<string, string> }) =>
    (await import("./run.ts")).run(folders, { ...(await settings()), properties: set }),
  );
}

function addApp(program: Command): void {
  const app = withExamples(
    program.command("app").description("make and list apps"),
    "brezza app new demo",
  );
  const common = withSettings(app, {});

  withExamples(app.command("list"), "brezza app list apps --format json")
    .description("list the apps in or below a folder, and say what is wrong with the broken ones")
    .argument("[folder]", "default: ~/ArduinoApps if it exists, else this folder")
    .action(async (folder: string | undefined) =>
      (await import("./app-list.ts")).appList(folder, await common()),
    );

  withExamples(app.command("new"), 'brezza app new "Smart Garden" --icon 🌿')
    .description("make an app in this folder")
    .argument("<name>")
    .option("-i, --icon <emoji>", "its icon")
    .option("-d, --description <text>", "its description")
    .option(
      "-b, --bricks <id>",
      "a brick that it uses; may be repeated",
      (ids: string, all: string[] = []) => [...all, ...ids.split(",").filter(Boolean)],
    )
    .option("--no-sketch", "leave out sim/mcu.ts, the stand-in for a sketch")
    .action(async (name: string, options: NewAppOptions) =>
      (await import("./app-new.ts")).appNew(name, options, await common()),
    );
}

export function createProgram(): Command {
  const program = new Command("brezza")
    .description("Runs Arduino Apps on a Zephyr-like kernel, on a board or a simulated one.")
    .version(manifest.version)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "brezza:")) })
    .showHelpAfterError("Add --help for the usage.")
    .exitOverride();
  addSettings(program, [...Object.values(COMMON_SETTINGS), CONFIG_SETTING]);
  addRun(program);
  addApp(program);
  addBoard(program);
  addEi(program);
  addProps(program);
  addConfig(program);
  addRouter(program);
  addRpc(program);
  addMonitor(program);
  withExamples(program, "brezza app new demo && brezza run demo --for 2s");
  return program;
}
