/** The tree of commands. Each folder's commands.ts declares its own, and loads their code when one runs. */

import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addApp } from "./app/commands.ts";
import { addArduino } from "./arduino/commands.ts";
import { addBoard } from "./board/commands.ts";
import { withExamples } from "./commands.ts";
import { addCompletion } from "./completion/commands.ts";
import { addDaemon } from "./daemon/commands.ts";
import { addEi } from "./ei/commands.ts";
import { addConfig, addProps } from "./props/commands.ts";
import { addBuild, addDeploy } from "./release/commands.ts";
import { addMonitor, addRouter, addRpc } from "./router/commands.ts";
import { addRun } from "./run/commands.ts";
import { addSettings, COMMON_SETTINGS, CONFIG_SETTING } from "./settings.ts";
import { addTest } from "./test/commands.ts";

export function createProgram(): Command {
  const program = new Command("brezza")
    .description("Runs Arduino Apps on a Zephyr-like kernel, on a board or a simulated one.")
    .version(manifest.version)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "brezza:")) })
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
  return withExamples(
    program,
    "brezza app new demo && brezza run demo --dashboard",
    "brezza test demo",
    "brezza deploy arduino@uno-q.local --apps demo",
  );
}
