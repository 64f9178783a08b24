import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Events } from "./apps.ts";
import { folderWith, ROOT } from "./files.ts";

export interface CliOptions {
  cwd?: string;
  env?: Record<string, string>;
}

/** Starts the built command, with none of this user's settings. */
export function startCli(args: string[], { cwd = folderWith(), env = {} }: CliOptions = {}) {
  const child = spawn(process.execPath, [join(ROOT, "dist/cli.cjs"), ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, XDG_CACHE_HOME: process.env.XDG_CACHE_HOME, ...env },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => {
    output.stdout += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text) => {
    output.stderr += text;
  });
  const done = once(child, "close").then(([status]) => ({ status, ...output }));

  const printed = async (pattern: RegExp) => {
    while (!pattern.test(output.stdout)) {
      const ended = await Promise.race([once(child.stdout, "data").then(() => false), done]);
      if (ended && !pattern.test(output.stdout))
        throw new Error(`ended without ${pattern}:\n${output.stdout}${output.stderr}`);
    }
  };
  return { child, done, printed, output };
}

export function cli(args: string[], options?: CliOptions) {
  return startCli(args, options).done;
}

export function eventsOf(stdout: string) {
  const events = new Events();
  for (const line of stdout.split("\n").slice(0, -1)) events.all.push(JSON.parse(line));
  return events;
}
