import { readdirSync, readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { childrenOf, memoryOf } from "../../services/process/process-stats.ts";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

export function descendants(pid = process.pid): number[] {
  return childrenOf(pid).flatMap((child) => [child, ...descendants(child)]);
}

/** Empty for one that has ended. */
export function commandOf(pid: number) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ");
  } catch {
    return "";
  }
}

/** What this process holds. Memory is in bytes: `heap` is what JavaScript reaches, and `resident` has the descendants too. */
export function footprint() {
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return {
    descriptors: readdirSync("/proc/self/fd").length,
    processes: descendants().length,
    heap: heapUsed + external,
    resident: memoryOf(process.pid),
  };
}
