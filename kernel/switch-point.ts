/** The ways in which a kernel call lets others run before it goes on. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import type { Thread } from "./thread.ts";
import { KERNEL_WAIT } from "./wait-queue.ts";

/**
 * Returns to the dispatcher and then goes on with `next`. The thread keeps its place. With `first`,
 * none of its other fibers runs in between.
 */
export function pause<A, E>(
  thread: Thread,
  next: Effect.Effect<A, E>,
  first: boolean,
  onInterrupt?: Effect.Effect<void>,
): Effect.Effect<A, E> {
  const { scheduler } = thread.kernel;
  scheduler.prepareToBlock();
  return Effect.callback<A, E>((resume) => {
    scheduler.pause(thread, { run: () => resume(next) }, first);
    // A `race` goes on to its next fiber, which must not run ahead of a more urgent thread.
    scheduler.reschedule();
    return onInterrupt;
  }, KERNEL_WAIT);
}

/**
 * The result of a call that took something and may have woken a more urgent thread. If the caller
 * is interrupted while that thread runs, the object gets it back.
 */
export function returnTaken<A>(
  caller: Caller,
  value: A,
  source: { giveBack(value: A): void },
): Effect.Effect<A> {
  const result = Exit.succeed(value);
  if (!caller.kernel.scheduler.switchPending) return result;
  const giveBack = Effect.sync(() => source.giveBack(value));
  return pause(caller.asThread("be preempted"), result, true, giveBack);
}
