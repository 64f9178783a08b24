import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";

/** A zombie has ended, even if nobody has reaped it yet. */
export function isAlive(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

/** Resolves with true once none of the processes is alive, or with false after ten seconds. */
export async function allEnd(pids: number[]) {
  for (let tries = 0; tries < 1000 && pids.some(isAlive); tries++) await delay(10);
  return pids.every((pid) => Number.isInteger(pid) && !isAlive(pid));
}
