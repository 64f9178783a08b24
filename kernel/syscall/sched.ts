import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../priority-list.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { checkInteger } from "./arguments.ts";
import { immediate, syscall } from "./table.ts";

/** The scheduler lock and time slices. */
export const sched = {
  /** Makes the thread cooperative until it has unlocked as often. It may still block or yield. */
  lock: syscall(
    "sched.lock",
    immediate((caller: Caller): void => {
      caller.asThread("lock the scheduler").lockDepth++;
    }),
  ),

  unlock: syscall(
    "sched.unlock",
    immediate((caller: Caller): void => {
      const thread = caller.asThread("unlock the scheduler");
      if (thread.lockDepth === 0) throw new Oops("the scheduler is not locked");
      thread.lockDepth--;
      caller.kernel.scheduler.reschedule();
    }),
  ),

  /**
   * Makes this app's preemptible threads take turns with their equals after `slice`. Those more
   * urgent than `priority` are exempt. A slice of 0, the default, turns it off.
   */
  timeSliceSet: syscall(
    "sched.timeSliceSet",
    immediate((caller: Caller, slice: Timeout, priority: number = 0): void => {
      const { clock, scheduler } = caller.kernel;
      caller.domain.timeSlice = {
        length: toMicros(slice, clock) || Infinity,
        fromPriority: checkInteger("priority", priority, HIGHEST_PRIORITY, LOWEST_PRIORITY),
      };
      if (scheduler.current !== undefined) scheduler.restartSlice(scheduler.current, clock.now());
    }),
  ),
};
