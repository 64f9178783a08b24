import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { childrenOf } from "../../services/process/process-stats.ts";
import { ROOT } from "../support/files.ts";

export const BREZZA = join(ROOT, "dist/cli.cjs");

/** Of a process and its descendants, by the scheduler's own count. `stat` would count in tens of them. */
export function cpuMillisOf(pid: number): number {
  const own = readdirSync(`/proc/${pid}/task`).map(
    (task) => Number.parseFloat(readFileSync(`/proc/${pid}/task/${task}/schedstat`, "utf8")) / 1e6,
  );
  return [...own, ...childrenOf(pid).map(cpuMillisOf)].reduce((sum, millis) => sum + millis);
}

/** Starts Node without the variables that would slow every start of it, and so flatter the ratios. */
export function startNode(args: string[], cwd: string, env = {}) {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const closed = once(child, "close");
  return {
    pid: child.pid,
    closed,
    /** The groups of the next line that matches. */
    async next(pattern: RegExp) {
      for (let line = await lines.next(); !line.done; line = await lines.next()) {
        const match = pattern.exec(line.value);
        if (match) return match.slice(1);
      }
      throw new Error(`${args.join(" ")} ended without printing ${pattern}`);
    },
    async stop() {
      child.kill("SIGTERM");
      await closed;
    },
  };
}
