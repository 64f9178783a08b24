import type { Command } from "commander";
import { addCommand, type WithCommon, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";
import { RUNTIME, SET_PROPERTY } from "../shared-settings.ts";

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

export function addRun(program: Command): void {
  const command = addCommand(
    program,
    "run <folder...>",
    "run the apps in or below each folder, until they end or a signal comes",
    "brezza run demo --for 10s",
    "brezza run . --watch --dashboard",
    "brezza run demo --virtual-time --for 1h --format json",
  ).addOption(SET_PROPERTY);
  const settings = withSettings(command, RUN_SETTINGS);
  command.action(async (folders: string[], { set }: { set?: Record<string, string> }) =>
    (await import("./run.ts")).run(folders, { ...(await settings()), properties: set }),
  );
}
