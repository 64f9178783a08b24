import * as Effect from "effect/Effect";
import type { Caller } from "../caller.ts";
import { sleep as sleepThread } from "../sleep.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { syscall } from "./table.ts";

/**
 * Blocks the thread, never for less than asked. Gives 0, or the milliseconds that were left when
 * `thread.wakeup` ended it (-1 if it had no limit).
 */
export const sleep: (duration: Timeout) => Effect.Effect<number> = syscall(
  "sleep",
  (caller: Caller, duration: Timeout) =>
    sleepThread(caller.asThread("sleep"), toMicros(duration, caller.kernel.clock)),
);

/** Milliseconds since boot on the kernel's clock, to the microsecond. */
export const uptime: () => Effect.Effect<number> = syscall("uptime", (caller: Caller) =>
  Effect.succeed(caller.kernel.clock.now() / 1000),
);
