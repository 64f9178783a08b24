/** The commands that take apps to a board. */
import { type Command, Option } from "commander";
import type { BuildOptions } from "../../api/build.ts";
import { addCommand, repeated, type WithCommon, withSettings } from "../commands.ts";
import { type Settings, setting } from "../setting.ts";
import { SSH, withSshOption } from "../shared-settings.ts";

const BUILD_SETTINGS = {
  target: setting.choice(
    "--target <system>",
    "linux-arm64 or linux-x64 (default: linux-arm64)",
    "linux-arm64",
    "linux-x64",
  ),
  boardConfig: setting.path("--board-config <file>", "a config file for brezza on the board"),
  offline: setting.toggle("--offline", "fetch no binaries for the target"),
} satisfies Settings;

const DEPLOY_SETTINGS = {
  ...BUILD_SETTINGS,
  ...SSH,
  startTimeout: setting.duration(
    "--start-timeout <time>",
    "how long the apps may take to come up (default: 5m)",
  ),
  settle: setting.duration("--settle <time>", "how long they must then stay up (default: 10s)"),
  keepReleases: setting.count("--keep-releases <n>", "how many a board keeps (default: 3)"),
} satisfies Settings;

/** These are flags alone: the `board` in a PC's config file is the one that it simulates. */
type BuildFlags = Pick<BuildOptions, "out" | "board">;
interface DeployFlags extends BuildFlags {
  readonly apps?: string[];
  readonly bundle?: string;
  readonly sshOption?: string[];
}

export type BuildSettings = WithCommon<typeof BUILD_SETTINGS> & BuildFlags;
export type DeploySettings = WithCommon<typeof DEPLOY_SETTINGS> & DeployFlags;

function withBuildFlags(command: Command): Command {
  return command
    .option("--out <folder>", "where the bundle goes (default: .cache/bundle-<target>)")
    .option("--board <name|file>", "the board that it runs on (default: the one detected there)");
}

export function addBuild(program: Command): void {
  const command = withBuildFlags(
    addCommand(
      program,
      "build",
      "make a bundle of brezza and apps, which needs only Node",
      "brezza build demo --out bundle",
    ),
  ).argument("[folder...]", "the apps in or below these (default: this folder)");
  const settings = withSettings(command, BUILD_SETTINGS);
  command.action(async (folders: string[], flags: BuildFlags) => {
    await (await import("./build.ts")).build(folders, { ...flags, ...(await settings()) });
  });
}

export function addDeploy(program: Command): void {
  const command = withBuildFlags(
    addCommand(
      program,
      "deploy <user@host...>",
      "build, send over ssh and start; go back if the apps do not come up",
      "brezza deploy arduino@uno-q.local --apps demo",
    ),
  )
    .option("--apps <folder>", "the apps in or below it; may be repeated (default: .)", repeated)
    .addOption(
      new Option("--bundle <folder>", "send this bundle, and build none").conflicts([
        "apps",
        "out",
        "board",
        "boardConfig",
        "target",
      ]),
    );
  const settings = withSettings(withSshOption(command), DEPLOY_SETTINGS);
  command.action(async (hosts: string[], flags: DeployFlags) =>
    (await import("./deploy.ts")).deployTo(hosts, { ...flags, ...(await settings()) }),
  );
}
