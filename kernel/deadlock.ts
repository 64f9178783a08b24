/** Finds a deadlock at the moment when its cycle closes. */
import type { Thread } from "./thread.ts";
import type { Wait } from "./wait-queue.ts";

/** Keeps the cost of blocking bounded. A longer cycle goes unreported. */
const LONGEST_CYCLE = 64;

/** A thread with a second fiber, as under `Effect.timeout`, may yet free itself. */
function endlessWait(thread: Thread): Wait | undefined {
  const [wait] = thread.waits;
  return thread.fibers.size === 1 && wait?.deadline === Infinity ? wait : undefined;
}

/** Faults the thread's domain if the wait that it has just begun closes a cycle. */
export function reportDeadlock(start: Thread): void {
  const cycle: [Thread, Wait][] = [];
  for (
    let thread: Thread | undefined = start;
    thread !== undefined && cycle.length < LONGEST_CYCLE;
  ) {
    const wait = endlessWait(thread);
    if (wait === undefined) return;
    cycle.push([thread, wait]);
    thread = wait.blocker;
    if (thread !== start) continue;
    const links = cycle.map(([{ label }, { purpose }]) => `${label} waits ${purpose}`);
    start.domain.fault(`deadlock: ${links.join("; ")}`);
    return;
  }
}
