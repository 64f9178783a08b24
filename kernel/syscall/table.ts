/**
 * The system call table, and the trap through which every call enters the kernel. An entry is a
 * function that first checks its arguments, throwing an `Oops`, and then does the work.
 */
import * as Effect from "effect/Effect";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { callerOf } from "../fiber-context.ts";
import { pause } from "../switch-point.ts";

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
  return (...args) => Effect.withFiber((fiber) => trap(callerOf(fiber), name, entry, args));
}

/**
 * Every call is a point at which timers fire and the caller can be preempted. It is also preempted
 * on its way out if the call woke a more urgent thread: Effect asks the scheduler before it hands
 * the result on.
 */
function trap<Args extends unknown[], A, E>(
  caller: Caller,
  name: string,
  entry: Entry<Args, A, E>,
  args: Args,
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
      Effect.suspend(() => enter(caller, name, entry, args)),
      false,
    );
  }
  return enter(caller, name, entry, args);
}

function enter<Args extends unknown[], A, E>(
  caller: Caller,
  name: string,
  entry: Entry<Args, A, E>,
  args: Args,
): Effect.Effect<A, E> {
  try {
    return entry(caller, ...args);
  } catch (error) {
    if (!(error instanceof Oops)) throw error;
    caller.oops(new Oops(`${name}: ${error.message}`));
    return Effect.interrupt;
  }
}
