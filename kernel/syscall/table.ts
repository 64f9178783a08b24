/**
 * The system call table, and the trap through which every call enters the kernel. An entry is a
 * function that first checks its arguments, throwing an `Oops`, and then does the work.
 */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { callerOf } from "../fiber-context.ts";
import { pause } from "../switch-point.ts";
import type { Thread } from "../thread.ts";
import { atYieldSite } from "../yield-site.ts";

type Entry<Args extends unknown[], A, E> = (caller: Caller, ...args: Args) => Effect.Effect<A, E>;

/** A fiber that never blocks lets its siblings and the event loop in after this many calls. */
const CALL_BUDGET = 128;

const table = new Map<string, Entry<never, unknown, unknown>>();

/** Adds an entry to the table, and returns the function that apps call. */
export function syscall<Args extends unknown[], A, E>(
  name: string,
  entry: Entry<Args, A, E>,
): (...args: Args) => Effect.Effect<A, E> {
  if (table.has(name)) throw new Error(`the system call ${name} is defined twice`);
  table.set(name, entry);

  const enter = (caller: Caller, args: Args): Effect.Effect<A, E> => {
    const { kernel } = caller;
    const { tracer, isInUserSyscall } = kernel;
    const start = tracer === undefined ? 0 : kernel.clock.now();
    kernel.isInUserSyscall = caller.privilege !== "supervisor";
    try {
      return entry(caller, ...args);
    } catch (error) {
      if (!(error instanceof Oops)) throw error;
      caller.oops(atYieldSite(new Oops(`${name}: ${error.message}`), caller));
      return Effect.interrupt;
    } finally {
      kernel.isInUserSyscall = isInUserSyscall;
      tracer?.called(caller, name, start);
    }
  };

  // A call that wakes a more urgent thread is preempted on its way out, before its result is
  // handed on: Effect asks the scheduler between the two.
  return (...args) =>
    Effect.withFiber((fiber) => {
      const caller = callerOf(fiber);
      const thread = threadDueToPause(caller);
      return thread === undefined
        ? enter(caller, args)
        : pause(
            thread,
            Effect.suspend(() => enter(caller, args)),
            false,
          );
    });
}

/** The way in is where timers fire, I/O is served and time slices end. */
function threadDueToPause(caller: Caller): Thread | undefined {
  const { kernel } = caller;
  const { scheduler } = kernel;
  const thread = scheduler.current;
  scheduler.steps = 0;
  if (thread !== caller) return undefined;
  return ++scheduler.calls > CALL_BUDGET || kernel.clock.now() >= kernel.checkpoint
    ? thread
    : undefined;
}

/** Makes an entry of one that never blocks or fails, and so just returns its result. */
export function immediate<Args extends unknown[], A>(
  entry: (caller: Caller, ...args: Args) => A,
): Entry<Args, A, never> {
  return (caller, ...args) => Exit.succeed(entry(caller, ...args));
}
