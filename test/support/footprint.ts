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

function descriptorsOf(pid: number) {
  try {
    return readdirSync(`/proc/${pid}/fd`).length;
  } catch {
    return 0;
  }
}

/** What this process and its descendants hold. Memory is in bytes, and `heap` is what this thread's JavaScript reaches. */
export function footprint() {
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  const others = descendants();
  return {
    descriptors: [process.pid, ...others].reduce((sum, pid) => sum + descriptorsOf(pid), 0),
    processes: others.length,
    heap: heapUsed + external,
    resident: memoryOf(process.pid),
  };
}
