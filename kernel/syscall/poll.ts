import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { type KernelError, Oops } from "../errors.ts";
import { type PollError, poll as pollSources } from "../poll.ts";
import { PollSignal as Signal } from "../signal.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import type { Pollable } from "../watch.ts";
import {
  type Build,
  createObject,
  initObject,
  type ObjectOptions,
  outOfMemory,
} from "./allocate.ts";
import { checkInteger, MOST_UINT32 } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkAccess, checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";

export type PollSignal = Handle<"pollSignal">;
export type PollTarget = Handle<"sem" | "fifo" | "msgq" | "pipe" | "pollSignal">;

const MOST_POLLED = 1024;
/** What each polled object costs a user thread's pool while it waits. */
const ENTRY_BYTES = 24;

const SIGNAL: ObjectType<"pollSignal", Signal> = { kind: "pollSignal" };

export function checkPollable(caller: Caller, handles: readonly PollTarget[]): Pollable[] {
  if (!Array.isArray(handles) || handles.length > MOST_POLLED) {
    throw new Oops(`the objects must be an array of at most ${MOST_POLLED}`);
  }
  return Array.from(handles, (handle) => {
    const { value, label } = checkAccess(caller, handle, undefined, "initialised");
    if (value !== undefined && "watchers" in value) return value as Pollable;
    throw new Oops(`${label} cannot be polled (EBADF); a sem, fifo, msgq, pipe or pollSignal can`);
  });
}

/**
 * May block until any of the objects is ready, and takes nothing from them. Gives the `PollState`
 * of each, in order: 0 for one that is not ready.
 */
export const poll: (
  objects: readonly PollTarget[],
  timeout?: Timeout,
) => Effect<number[], PollError | KernelError<"ENOMEM">> = syscall(
  "poll",
  (
    caller: Caller,
    objects: readonly PollTarget[],
    timeout?: Timeout,
  ): Effect<number[], PollError | KernelError<"ENOMEM">> => {
    const sources = checkPollable(caller, objects);
    const micros = toMicros(timeout, caller.kernel.clock);
    const { pool } = caller;
    const bytes = caller.privilege === "user" ? sources.length * ENTRY_BYTES : 0;
    if (bytes > 0 && !pool?.allocate(bytes)) return outOfMemory(caller, "a poll");
    return pollSources(caller, sources, micros, () => pool?.free(bytes));
  },
);

const lowered: Build<Signal, never> = ({ label }) => Exit.succeed(new Signal(label));

/** Poll signals: a flag and a result that stay until reset. */
export const pollSignal = {
  create: syscall(
    "pollSignal.create",
    (caller: Caller, options?: ObjectOptions): Effect<PollSignal, KernelError<"ENOMEM">> =>
      createObject(caller, SIGNAL, options, lowered),
  ),

  /** Initialises an object from `object.alloc`, or a signal again. */
  init: syscall(
    "pollSignal.init",
    (caller: Caller, signal: PollSignal): Effect<void> =>
      initObject(caller, signal, SIGNAL, "any", lowered),
  ),

  /** Wakes one poller, the most urgent. */
  raise: syscall(
    "pollSignal.raise",
    immediate((caller: Caller, signal: PollSignal, result: number = 0): void =>
      checkObject(caller, signal, SIGNAL).raise(
        checkInteger("the result", result, -(2 ** 31), MOST_UINT32),
      ),
    ),
  ),

  check: syscall(
    "pollSignal.check",
    immediate((caller: Caller, signal: PollSignal): { signaled: boolean; result: number } => {
      const { isRaised, result } = checkObject(caller, signal, SIGNAL);
      return { signaled: isRaised, result };
    }),
  ),

  reset: syscall(
    "pollSignal.reset",
    immediate((caller: Caller, signal: PollSignal): void => {
      checkObject(caller, signal, SIGNAL).isRaised = false;
    }),
  ),
};
