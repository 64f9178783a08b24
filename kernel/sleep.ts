/** Waiting for time alone. */

import * as Effect from "effect/Effect";
import type { Caller } from "./caller.ts";
import { pause } from "./switch-point.ts";
import type { Thread } from "./thread.ts";
import { WaitQueue } from "./wait-queue.ts";

export function createDelayQueue(): WaitQueue {
  return new WaitQueue({ purpose: "for time to pass", timedOut: () => Effect.void });
}

/** A wait that nothing cuts short, as `Effect.sleep` and `Effect.timeout` need. Microseconds. */
export function delay(caller: Caller, duration: number): Effect.Effect<void> {
  return duration === 0 ? Effect.yieldNow : caller.kernel.delays.wait(caller, duration, undefined);
}

/** The request of a sleeper is its deadline. */
export type SleepQueue = WaitQueue<number, number>;

const SLEPT_OUT = Effect.succeed(0);

/** Zephyr's sleep, which `wakeup` ends early. Gives the milliseconds left, or -1 if it had no limit. */
export function sleep(thread: Thread, duration: number): Effect.Effect<number> {
  if (duration === 0) return Effect.as(Effect.yieldNow, 0);
  thread.sleepers ??= new WaitQueue({ purpose: "in a sleep", timedOut: () => SLEPT_OUT });
  return thread.sleepers.wait(thread, duration, thread.kernel.clock.now() + duration);
}

export function wakeup(thread: Thread): void {
  const { clock } = thread.kernel;
  for (const sleeper of [...(thread.sleepers ?? [])]) {
    const deadline = sleeper.request;
    sleeper.complete(
      Effect.sync(() => (deadline === Infinity ? -1 : Math.max(0, deadline - clock.now()) / 1000)),
    );
  }
}

/** Keeps the CPU until the deadline. Interrupts still come, and a preemptible thread can be preempted. */
export function busyWait(caller: Caller, deadline: number): Effect.Effect<void> {
  const { kernel } = caller;
  const thread = kernel.scheduler.current;
  if (thread !== caller) return Effect.sync(() => kernel.clock.spinUntil(deadline));
  return Effect.suspend(() => {
    if (kernel.clock.now() >= deadline) return Effect.void;
    kernel.clock.spinUntil(Math.min(deadline, kernel.checkpoint));
    return pause(thread, busyWait(caller, deadline), true);
  });
}
