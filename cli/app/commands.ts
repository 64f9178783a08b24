/** The commands on apps, with the flags and ids of arduino-app-cli. */
import { type Command, InvalidArgumentError } from "commander";
import type { NewAppOptions } from "../../services/manifest/new-app.ts";
import { addCommand, type WithCommon, withSettings } from "../commands.ts";
import { APPS, STATE } from "../shared-settings.ts";

const PLACES = { ...APPS, ...STATE };

export type AppSettings = WithCommon<typeof PLACES>;

export interface LogFlags {
  readonly tail: number;
  readonly follow?: boolean;
  readonly all?: boolean;
}

export interface ExportFlags {
  readonly includeData?: boolean;
  readonly overwrite?: boolean;
}

const APP_HELP = "user:NAME, examples:NAME, or a folder";

function count(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}

export function addApp(program: Command): void {
  const app = addCommand(
    program,
    "app",
    "make, start, stop and share apps",
    "brezza app new demo",
    "brezza app start demo",
  );
  const settings = withSettings(app, PLACES);
  const add = addCommand.bind(undefined, app);
  const files = (): Promise<typeof import("./files.ts")> => import("./files.ts");

  add(
    "list",
    "list the apps in or below a folder, and say what is wrong with the broken ones",
    "brezza app list . --format json",
  )
    .argument("[folder]", "default: the apps folder if it exists, else this one")
    .option("--show-broken-apps", "accepted; they are always shown")
    .action(async (folder: string | undefined) =>
      (await import("./list.ts")).list(folder, await settings()),
    );

  add("new <name>", "make an app in this folder", 'brezza app new "Smart Garden" --icon 🌿')
    .option("-i, --icon <emoji>", "its icon")
    .option("-d, --description <text>", "its description")
    .option(
      "-b, --bricks <id>",
      "a brick that it uses; may be repeated",
      (ids: string, all: string[] = []) => [...all, ...ids.split(",").filter(Boolean)],
    )
    .option("--no-sketch", "leave out sketch/, and sim/mcu.ts, which stands in for it")
    .option("--from-app <app>", "copy this app")
    .action(async (name: string, options: NewAppOptions & { fromApp?: string }) =>
      (await import("./new.ts")).create(name, options, await settings()),
    );

  for (const [verb, description] of [
    ["start", "have the daemon run an app, also after a reboot"],
    ["restart", "stop an app, and start it from its files as they are now"],
    ["stop", "stop an app for good"],
  ] as const) {
    const command = add(verb, description, `brezza app ${verb} demo`).argument("<app>", APP_HELP);
    if (verb !== "stop") command.option("-v, --verbose", "show its log while it starts");
    command.action(async (id: string, { verbose }: { verbose?: boolean }) =>
      (await import("./control.ts")).control(verb, id, verbose === true, await settings()),
    );
  }

  add("logs", "print an app's log", "brezza app logs demo --tail 20 --follow")
    .argument("<app>", APP_HELP)
    .option("--tail <n>", "how many of the last lines", count, 100)
    .option("-f, --follow", "go on until a signal comes")
    .option("--all", "every change of state too, and not only faults")
    .action(async (id: string, flags: LogFlags) =>
      (await import("./logs.ts")).logs(id, flags, await settings()),
    );

  add(
    "export",
    "write a zip in App Lab's layout, without the app's secrets",
    "brezza app export demo demo.zip",
  )
    .argument("<app>", APP_HELP)
    .argument("[file]", "or a folder, or - for the standard output (default: its name, here)")
    .option("--include-data", "take data/ along")
    .option("--overwrite", "replace a file that exists")
    .action(async (id: string, target: string | undefined, flags: ExportFlags) =>
      (await files()).exportZip(id, target, flags, await settings()),
    );

  add("import", "unpack a zip into the apps folder", "brezza app import demo.zip")
    .argument("<file>")
    .action(async (zip: string) => (await files()).importZip(zip, await settings()));

  add(
    "clone",
    "copy an app into the apps folder, without its data",
    'brezza app clone demo "My demo"',
  )
    .argument("<app>", APP_HELP)
    .argument("[name]")
    .option("-i, --icon <emoji>", "its icon")
    .action(async (id: string, name: string | undefined, { icon }: { icon?: string }) =>
      (await files()).clone(id, { name, icon }, await settings()),
    );

  add("clean-cache", "remove an app's builds, venv and log", "brezza app clean-cache demo")
    .argument("<app>", APP_HELP)
    .option("--force", "stop it first, if it is running")
    .action(async (id: string, { force }: { force?: boolean }) =>
      (await files()).clean(id, force === true, await settings()),
    );
}
