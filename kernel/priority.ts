/** A thread's priority: the one it was given, or that of the most urgent thread waiting for its mutexes. */
import { UNLISTED } from "./priority-list.ts";
import type { Thread } from "./thread.ts";

export interface Contended {
  readonly waiterPriority: number;
}

/** How far inheritance follows a chain of blocked owners, as in Zephyr. */
const LONGEST_CHAIN = 16;
let hops = 0;

/** Re-sorting the thread's waits tells each mutex that it waits for, which carries the change on. */
export function updatePriority(thread: Thread): void {
  let priority = thread.basePriority;
  for (const { waiterPriority } of thread.contended ?? [])
    priority = Math.min(priority, waiterPriority);
  if (priority === thread.priority || hops === LONGEST_CHAIN) return;
  thread.priority = priority;
  const { scheduler, clock } = thread.kernel;
  scheduler.requeue(thread);
  // Whether it is sliced depends on its priority.
  if (thread === scheduler.current) scheduler.restartSlice(thread, clock.now());
  hops++;
  for (const wait of thread.waits) wait.followPriority();
  hops--;
}

/** A ready thread goes to the back of its level. A switch point even for a cooperative caller. */
export function setPriority(thread: Thread, priority: number): void {
  const { scheduler } = thread.kernel;
  const isReady = thread.level !== UNLISTED;
  thread.basePriority = priority;
  updatePriority(thread);
  scheduler.requeue(thread);
  if (isReady) scheduler.rescheduleCooperative();
}
