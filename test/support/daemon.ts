import { type AppSpec, appFiles } from "./apps.ts";
import { cli, startCli } from "./cli.ts";
import { folderWith } from "./files.ts";

/** A home folder whose ArduinoApps holds these apps, and the commands of its user. */
export function homeWith(apps: Record<string, AppSpec | string>) {
  const files = Object.entries(appFiles(apps)).map(([name, content]) => [
    `ArduinoApps/${name}`,
    content,
  ]);
  const cwd = folderWith(Object.fromEntries(files));
  const run = (...args: string[]) => cli(args, { cwd });
  const json = async (...args: string[]) =>
    JSON.parse((await run(...args, "--format", "json")).stdout);
  const startDaemon = async (...flags: string[]) => {
    const daemon = startCli(["daemon", ...flags], { cwd });
    await daemon.printed(/listening on/);
    return daemon;
  };
  return { cwd, run, json, startDaemon };
}
