import { type CliOptions, cli } from "../support/cli.ts";

export async function brezzaTest(args: string[], options?: CliOptions) {
  const run = await cli(["test", ...args, "--format", "json"], options);
  return {
    ...run,
    results: run.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  };
}
