import type { Command } from "commander";
import { withExamples, withSettings } from "../commands.ts";
import { withSshOption } from "../shared-settings.ts";
import { TEST_SETTINGS, type TestSettings } from "./settings.ts";

export function addTest(program: Command): void {
  const command = withSshOption(program.command("test"))
    .description("run apps' tests on a board, simulated or real")
    .argument("[path...]", "test files, or folders with apps in or below them (default: .)");
  const settings = withSettings(command, TEST_SETTINGS);
  withExamples(
    command,
    "brezza test demo --explore 100",
    "brezza test demo --board ssh://arduino@uno-q.local --junit results.xml",
  ).action(async (paths: string[], flags: Pick<TestSettings, "sshOption">) =>
    (await import("./test.ts")).test(paths, { ...flags, ...(await settings()) }),
  );
}
