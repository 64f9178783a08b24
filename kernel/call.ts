/** A system call with its arguments, as an effect, and the trap through which it enters the kernel. */
import * as Effect from "effect/Effect";
import * as Effectable from "effect/Effectable";
import * as Fiber from "effect/Fiber";
import type { Caller } from "./caller.ts";
import { Oops } from "./errors.ts";
import { type AnyFiber, callerOf } from "./fiber-context.ts";
import { pause } from "./switch-point.ts";
import { atYieldSite, throwAtYield } from "./yield-site.ts";

export type Entry<Args extends unknown[], A, E> = (
  caller: Caller,
  ...args: Args
) => Effect.Effect<A, E>;

export interface Uplink {
  /** Makes the call in the other kernel if its object is there. Otherwise gives nothing. */
  forward(
    name: string,
    caller: Caller,
    args: readonly unknown[],
  ): Effect.Effect<unknown, unknown> | undefined;
}

/** A fiber that never blocks lets its siblings and the event loop in after this many calls. */
const CALL_BUDGET = 128;

/** What `yield*` delegates to. It lets go of the call, which so dies young even if its thread waits long. */
class CallIterator {
  #call: object | undefined;

  constructor(call: object) {
    this.#call = call;
  }

  next(result: unknown): IteratorResult<unknown> {
    const call = this.#call;
    this.#call = undefined;
    return { done: call === undefined, value: call ?? result };
  }

  throw(error: unknown): IteratorResult<undefined> {
    return throwAtYield(error);
  }
}

/** Faults the caller's app for a check that has failed in the named call, and ends the call. */
export function oopsIn(name: string, caller: Caller, message: string): Effect.Effect<never> {
  caller.oops(atYieldSite(new Oops(`${name}: ${message}`), caller));
  return Effect.interrupt;
}

export class Call<Args extends unknown[], A, E> extends Effectable.Class<A, E> {
  readonly #name: string;
  readonly #entry: Entry<Args, A, E>;
  readonly #args: Args;

  constructor(name: string, entry: Entry<Args, A, E>, args: Args) {
    super();
    this.#name = name;
    this.#entry = entry;
    this.#args = args;
  }

  override [Symbol.iterator](): Effect.EffectIterator<Effect.Effect<A, E>> {
    return new CallIterator(this) as Effect.EffectIterator<Effect.Effect<A, E>>;
  }

  asEffect(): Effect.Effect<A, E> {
    return Call.trap(this, callerOf(Fiber.getCurrent() as AnyFiber));
  }

  /**
   * The way in is where timers fire, I/O is served and time slices end. A call that wakes a more
   * urgent thread is preempted on its way out: Effect asks the scheduler before it hands the result on.
   */
  static trap<Args extends unknown[], A, E>(
    call: Call<Args, A, E>,
    caller: Caller,
  ): Effect.Effect<A, E> {
    const { kernel } = caller;
    const { scheduler } = kernel;
    const thread = scheduler.current;
    scheduler.steps = 0;
    if (
      thread === caller &&
      (++scheduler.calls > CALL_BUDGET || kernel.clock.now() >= kernel.checkpoint)
    ) {
      return pause(
        thread,
        Effect.suspend(() => call.#enter(caller)),
        false,
      );
    }
    return call.#enter(caller);
  }

  #enter(caller: Caller): Effect.Effect<A, E> {
    const { kernel } = caller;
    const { tracer, isInUserSyscall } = kernel;
    const start = tracer === undefined ? 0 : kernel.clock.now();
    kernel.isInUserSyscall = caller.privilege !== "supervisor";
    try {
      const forwarded = kernel.uplink?.forward(this.#name, caller, this.#args);
      return (forwarded as Effect.Effect<A, E> | undefined) ?? this.#entry(caller, ...this.#args);
    } catch (error) {
      return error instanceof Oops ? oopsIn(this.#name, caller, error.message) : Effect.die(error);
    } finally {
      kernel.isInUserSyscall = isInUserSyscall;
      tracer?.called(caller, this.#name, start);
    }
  }
}
