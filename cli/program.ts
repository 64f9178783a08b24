/** The commands, their arguments and their settings. */

import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addApp } from "./app/commands.ts";
import { addArduino } from "./arduino/commands.ts";
import { addBoard } from "./board/commands.ts";
import { type WithCommon, withExamples, withSettings } from "./commands.ts";
import { addCompletion } from "./completion/commands.ts";
import { addDaemon } from "./daemon/commands.ts";
import { addEi } from "./ei/commands.ts";
import { addConfig, addProps, SET_PROPERTY } from "./props/commands.ts";
import { addBuild, addDeploy } from "./release/commands.ts";
import { addMonitor, addRouter, addRpc } from "./router/commands.ts";
import { type Settings, setting } from "./setting.ts";
import { addSettings, COMMON_SETTINGS, CONFIG_SETTING } from "./settings.ts";
import { RUNTIME } from "./shared-settings.ts";
import { addTest } from "./test/commands.ts";

const RUN_SETTINGS = {
  for: setting.duration("--for <time>", "stop after this long, such as 10s"),
  virtualTime: setting.toggle(
    "--virtual-time",
    "skip idle time, and repeat exactly from run to run",
  ),
  watch: setting.toggle("--watch", "restart an app when its files change"),
  replay: setting.path(
    "--replay <file>",
    "run against a recording, and report the first difference",
  ),
  ...RUNTIME,
} satisfies Settings;

export type RunSettings = WithCommon<typeof RUN_SETTINGS> & {
  readonly properties: Record<string, string> | undefined;
};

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
    (await import("./run/run.ts")).run(folders, { ...(await settings()), properties: set }),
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
  addTest(program);
  addApp(program);
  addDaemon(program);
  addBuild(program);
  addDeploy(program);
  addBoard(program);
  addEi(program);
  addProps(program);
  addConfig(program);
  addRouter(program);
  addRpc(program);
  addMonitor(program);
  addArduino(program);
  addCompletion(program);
  withExamples(program, "brezza app new demo && brezza run demo --for 2s");
  return program;
}
