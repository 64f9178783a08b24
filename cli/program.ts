/** The commands, their arguments and their settings. */
import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import type { NewAppOptions } from "../services/manifest/new-app.ts";
import { type Settings, setting, type ValuesOf } from "./setting.ts";
import { addSettings, COMMON_SETTINGS, CONFIG_SETTING, readSettings } from "./settings.ts";

const RUN_SETTINGS = {
  board: {
    ...setting.path("--board <name|file>", "a board's name, or a board.yaml (default: sim)"),
    isPath: (text: string): boolean => /[/.]/.test(text),
  },
  for: setting.duration("--for <time>", "stop after this long, such as 10s"),
  virtualTime: setting.toggle(
    "--virtual-time",
    "skip idle time, and repeat exactly from run to run",
  ),
  seed: setting.integer("--seed <n>", "seed the apps' random numbers"),
  socket: setting.path(
    "--socket <path>",
    "let other programs reach the router on this unix socket",
  ),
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

const ALL_SETTINGS = { ...COMMON_SETTINGS, ...RUN_SETTINGS };

export type RunSettings = ValuesOf<typeof ALL_SETTINGS>;
export type CommonSettings = ValuesOf<typeof COMMON_SETTINGS>;

function example(...lines: string[]): string {
  return `\nExample:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

function addRun(program: Command): void {
  const command = program
    .command("run")
    .description("run the apps in or below each folder, until they end or a signal comes")
    .argument("<folder...>")
    .addHelpText(
      "after",
      example(
        "brezza run my-app --for 10s",
        "brezza run apps --virtual-time --for 1h --format json",
      ),
    )
    .action(async (folders: string[]) => {
      const settings = await readSettings(command, ALL_SETTINGS, ALL_SETTINGS);
      await (await import("./run.ts")).run(folders, settings);
    });
  addSettings(command, Object.values(RUN_SETTINGS));
}

function addApp(program: Command): void {
  const app = program
    .command("app")
    .description("make and list apps")
    .addHelpText("after", example("brezza app new demo"));
  const common = (): Promise<CommonSettings> => readSettings(app, COMMON_SETTINGS, ALL_SETTINGS);

  app
    .command("list")
    .description("list the apps in or below a folder, and say what is wrong with the broken ones")
    .argument("[folder]", "default: ~/ArduinoApps if it exists, else this folder")
    .addHelpText("after", example("brezza app list apps --format json"))
    .action(async (folder: string | undefined) =>
      (await import("./app-list.ts")).appList(folder, await common()),
    );

  app
    .command("new")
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
    .addHelpText("after", example('brezza app new "Smart Garden" --icon 🌿'))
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
    .addHelpText("after", example("brezza app new demo && brezza run demo --for 2s"))
    .exitOverride();
  addSettings(program, [COMMON_SETTINGS.format, CONFIG_SETTING]);
  addRun(program);
  addApp(program);
  return program;
}
