import * as Effect from "effect/Effect";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { sleep as sleepThread, busyWait as spin } from "../sleep.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { syscall } from "./table.ts";

/**
 * Blocks the thread, never for less than asked. Gives 0, or the milliseconds that were left when
 * `thread.wakeup` ended it (-1 if it had no limit).
 */
export const sleep: (duration: Timeout) => Effect.Effect<number> = syscall(
  "sleep",
  (caller: Caller, duration: Timeout) => {
    if (duration === undefined)
      throw new Oops("the duration is undefined; for no limit, pass FOREVER");
    return sleepThread(caller.asThread("sleep"), toMicros(duration, caller.kernel.clock));
  },
);

/** Milliseconds since boot on the kernel's clock, to the microsecond. */
export const uptime: () => Effect.Effect<number> = syscall("uptime", (caller: Caller) =>
  Effect.succeed(caller.kernel.clock.now() / 1000),
);

/** Keeps the CPU busy. In virtual time this is how a thread stands for a computation. */
export const busyWait: (duration: Timeout) => Effect.Effect<void> = syscall(
  "busyWait",
  (caller: Caller, duration: Timeout) => {
    const { clock } = caller.kernel;
    const micros = toMicros(duration, clock);
    if (micros === Infinity) throw new Oops("a busy wait needs an end");
    return spin(caller, clock.now() + micros);
  },
);

/** Microseconds since boot on the scale of `uptime`; now, for nothing. */
export function uptimeAt(caller: Caller, deadline: number | undefined): number {
  return (deadline ?? caller.kernel.clock.now()) / 1000;
}

/** Microseconds since boot as the milliseconds from now; 0 for nothing or the past. */
export function millisUntil(caller: Caller, deadline: number | undefined): number {
  return Math.max(0, (deadline ?? 0) - caller.kernel.clock.now()) / 1000;
}
