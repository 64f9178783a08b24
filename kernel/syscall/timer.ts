import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import type { KernelError } from "../errors.ts";
import { runHandler } from "../interrupt.ts";
import type { Body } from "../routine.ts";
import { NO_WAIT, type Timeout, toMicros } from "../timeout.ts";
import { Timer as KernelTimer } from "../timer.ts";
import { type Build, createObject, initObject, type ObjectOptions } from "./allocate.ts";
import { checkBody } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";
import { millisUntil, uptimeAt } from "./time.ts";

export type Timer = Handle<"timer">;

/** Both run in the interrupt context, so they may make no call that waits. */
export interface TimerHandlers {
  readonly expiry?: Body;
  /** Runs when a running timer is stopped. */
  readonly stop?: Body;
}

const TIMER: ObjectType<"timer", KernelTimer> = { kind: "timer", options: ["expiry", "stop"] };

function handledBy(
  { domain, kernel }: Caller,
  { expiry, stop }: TimerHandlers = {},
): Build<KernelTimer, never> {
  const hook = (name: string, body: Body | undefined): (() => void) | undefined => {
    if (body === undefined) return undefined;
    checkBody(name, body);
    return () => runHandler(domain.interrupts, body);
  };
  return ({ label }) =>
    Exit.succeed(
      new KernelTimer(kernel, label, {
        onExpiry: hook("expiry", expiry),
        onStop: hook("stop", stop),
      }),
    );
}

/** Timers. */
export const timer = {
  create: syscall(
    "timer.create",
    (
      caller: Caller,
      options?: TimerHandlers & ObjectOptions,
    ): Effect<Timer, KernelError<"ENOMEM">> =>
      createObject(caller, TIMER, options, handledBy(caller, options)),
  ),

  /** Initialises an object from `object.alloc`, or a timer again. */
  init: syscall(
    "timer.init",
    (caller: Caller, handle: Timer, handlers?: TimerHandlers): Effect<void> =>
      initObject(caller, handle, TIMER, "any", handledBy(caller, handlers)),
  ),

  /** Expires after `duration`, and then every `period` if there is one. A restart zeroes the status. */
  start: syscall(
    "timer.start",
    immediate(
      (caller: Caller, handle: Timer, duration: Timeout, period: Timeout = NO_WAIT): void => {
        const { clock } = caller.kernel;
        checkObject(caller, handle, TIMER).start(
          toMicros(duration, clock),
          toMicros(period, clock),
        );
      },
    ),
  ),

  stop: syscall(
    "timer.stop",
    immediate((caller: Caller, handle: Timer): void => checkObject(caller, handle, TIMER).stop()),
  ),

  /** The expiries since the status was last read. Reading zeroes it. */
  status: syscall(
    "timer.status",
    immediate((caller: Caller, handle: Timer): number =>
      checkObject(caller, handle, TIMER).takeStatus(),
    ),
  ),

  /** The same, but blocks until it is above 0 or the timer is stopped. */
  statusSync: syscall(
    "timer.statusSync",
    (caller: Caller, handle: Timer): Effect<number> =>
      checkObject(caller, handle, TIMER).statusSync(caller),
  ),

  /** Milliseconds until it expires; 0 if it is stopped. */
  remaining: syscall(
    "timer.remaining",
    immediate((caller: Caller, handle: Timer): number =>
      millisUntil(caller, checkObject(caller, handle, TIMER).deadline),
    ),
  ),

  /** The uptime at which it expires; now, if it is stopped. */
  expires: syscall(
    "timer.expires",
    immediate((caller: Caller, handle: Timer): number =>
      uptimeAt(caller, checkObject(caller, handle, TIMER).deadline),
    ),
  ),
};
