/** What Linux knows of a process and its descendants. Where there is no /proc, all of it is 0. */
import { readdirSync, readFileSync } from "node:fs";

/** `USER_HZ` is 100 on every architecture that Node runs on. */
const MICROS_PER_TICK = 10_000;
/** Bounds the cost of looking at an app that forks without end. */
const MOST_PROCESSES = 256;

function read(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

function threadsOf(pid: number): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`).slice(0, MOST_PROCESSES);
  } catch {
    return [];
  }
}

/** Linux lists a child under the thread that started it. */
export function childrenOf(pid: number): number[] {
  return threadsOf(pid).flatMap((thread) =>
    read(pid, `task/${thread}/children`).split(" ").filter(Boolean).map(Number),
  );
}

function sumOverTree(root: number, measure: (pid: number) => number): number {
  const pids = [root];
  for (const pid of pids) {
    if (pids.length < MOST_PROCESSES) pids.push(...childrenOf(pid).slice(0, MOST_PROCESSES));
  }
  return pids.reduce((sum, pid) => sum + measure(pid), 0);
}

function bytesIn(root: number, file: string, fields: RegExp): number {
  return sumOverTree(root, (pid) =>
    [...read(pid, file).matchAll(fields)].reduce(
      (sum, [, kilobytes]) => sum + Number(kilobytes) * 1024,
      0,
    ),
  );
}

/**
 * Bytes of heap, buffers and stacks, in RAM or swapped out. Code that is mapped from files does not count.
 * Pages that forked processes share count once above `exactAbove`; finding them is slow.
 */
export function memoryOf(root: number, exactAbove = Infinity): number {
  const atMost = bytesIn(root, "status", /^(?:RssAnon|RssShmem|VmSwap):\s+(\d+)/gm);
  if (atMost <= exactAbove) return atMost;
  return bytesIn(root, "smaps_rollup", /^(?:Pss_Anon|Pss_Shmem|SwapPss):\s+(\d+)/gm) || atMost;
}

/** Microseconds of CPU time, with that of children that have ended. */
export function cpuTimeOf(root: number): number {
  return sumOverTree(root, (pid) => {
    const stat = read(pid, "stat");
    // The name, in brackets, may hold spaces. After it come the state and ten more, then the four times.
    const times = stat
      .slice(stat.lastIndexOf(")") + 2)
      .split(" ")
      .slice(11, 15);
    return times.reduce((sum, ticks) => sum + Number(ticks) * MICROS_PER_TICK, 0);
  });
}
