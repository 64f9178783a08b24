import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { setPriority } from "../priority.ts";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../priority-list.ts";
import type { Body } from "../routine.ts";
import { wakeup } from "../sleep.ts";
import { Thread } from "../thread.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import {
  createObject,
  initObject,
  OBJECT_BYTES,
  type ObjectOptions,
  outOfMemory,
} from "./allocate.ts";
import { checkInteger } from "./arguments.ts";
import { HEAP, type Heap } from "./heap.ts";
import { checkAccess, checkObject, describeInvalid } from "./permissions.ts";
import { handleOf, type SpawnOptions, spawning, THREAD, type ThreadHandle } from "./spawn.ts";
import { immediate, syscall } from "./table.ts";

export type ThreadOptions = SpawnOptions & ObjectOptions;

/** Also one that has ended: calls on it do nothing. */
export function threadOf(caller: Caller, handle: ThreadHandle): Thread {
  const { value } = checkAccess(caller, handle, THREAD.kind);
  return (value as Thread | undefined) ?? checkObject(caller, handle, THREAD);
}

function join(
  caller: Caller,
  target: Thread,
  timeout: number,
): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY" | "EDEADLK">> {
  if (target.state === "dead") return Exit.void;
  if (timeout === 0) return fail("EBUSY", `${target.label} is still running`);
  const self = caller.asThread("wait");
  if (target === self || [...self.joiners].some(({ thread }) => thread === target)) {
    return fail("EDEADLK", `${self.label} and ${target.label} would wait for each other`);
  }
  return target.joiners.wait(self, timeout, undefined);
}

/** Threads. */
export const thread = {
  /** A more urgent thread runs before this returns, unless the caller is cooperative. */
  create: syscall(
    "thread.create",
    (
      caller: Caller,
      body: Body,
      options: ThreadOptions = {},
    ): Effect.Effect<ThreadHandle, KernelError<"ENOMEM">> =>
      createObject(caller, THREAD, options, spawning(caller, body, options)),
  ),

  /** The same, in an object from `object.alloc` or that of a thread that has ended. */
  init: syscall(
    "thread.init",
    (
      caller: Caller,
      handle: ThreadHandle,
      body: Body,
      options: SpawnOptions = {},
    ): Effect.Effect<void, KernelError<"ENOMEM">> => {
      const record = checkAccess(caller, handle, THREAD.kind, "fresh");
      if (record.isInitialised) throw new Oops(`${handle} is still running`);
      const { lastHolders } = record;
      if (caller.privilege === "user" && lastHolders?.has(caller) === false)
        throw new Oops(`${describeInvalid(caller, handle, THREAD.kind, "EPERM")} (EPERM)`);
      const spawn = spawning(caller, body, options);
      return initObject(caller, handle, THREAD, "fresh", () =>
        lastHolders === undefined || record.revive(caller.pool, OBJECT_BYTES)
          ? spawn(record)
          : outOfMemory(caller, "a thread"),
      );
    },
  ),

  /** Starts a thread that is still waiting out its delay. */
  start: syscall(
    "thread.start",
    immediate((caller: Caller, handle: ThreadHandle): void => {
      threadOf(caller, handle).start();
    }),
  ),

  current: syscall(
    "thread.current",
    immediate((caller: Caller): ThreadHandle => handleOf(caller.asThread("name its thread"))),
  ),

  /** May block until the thread has ended. `EBUSY` without waiting, `EAGAIN` on time-out. */
  join: syscall(
    "thread.join",
    (
      caller: Caller,
      handle: ThreadHandle,
      timeout?: Timeout,
    ): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY" | "EDEADLK">> =>
      join(caller, threadOf(caller, handle), toMicros(timeout, caller.kernel.clock)),
  ),

  /** Its finalizers run at once. It has ended when this returns, unless one of them waits. */
  abort: syscall(
    "thread.abort",
    immediate((caller: Caller, handle: ThreadHandle): void => {
      const target = threadOf(caller, handle);
      if (target.isEssential && caller.privilege !== "supervisor")
        throw new Oops(`${target.label} is essential`);
      target.abort();
    }),
  ),

  /** Cancels its time-out. It can still be handed a result, but runs only after `resume`. */
  suspend: syscall(
    "thread.suspend",
    immediate((caller: Caller, handle: ThreadHandle): void => threadOf(caller, handle).suspend()),
  ),

  resume: syscall(
    "thread.resume",
    immediate((caller: Caller, handle: ThreadHandle): void => threadOf(caller, handle).resume()),
  ),

  /** Ends its `sleep`. Does nothing to a thread that waits for anything else. */
  wakeup: syscall(
    "thread.wakeup",
    immediate((caller: Caller, handle: ThreadHandle): void => wakeup(threadOf(caller, handle))),
  ),

  /** Goes to the back of its own level, so less urgent threads get no turn. */
  yield: syscall("thread.yield", (caller: Caller): Effect.Effect<void> => {
    caller.asThread("yield");
    return Effect.yieldNow;
  }),

  /** Its priority now, which a mutex may have raised. */
  priority: syscall(
    "thread.priority",
    immediate((caller: Caller, handle: ThreadHandle): number => threadOf(caller, handle).priority),
  ),

  /** A user thread may only make a thread less urgent. */
  prioritySet: syscall(
    "thread.prioritySet",
    immediate((caller: Caller, handle: ThreadHandle, priority: number): void => {
      const target = threadOf(caller, handle);
      checkInteger("priority", priority, HIGHEST_PRIORITY, LOWEST_PRIORITY);
      if (caller.privilege !== "supervisor" && priority < target.basePriority) {
        throw new Oops(
          `a user thread may not raise ${target.label} from priority ${target.basePriority} to ${priority}`,
        );
      }
      setPriority(target, priority);
    }),
  ),

  /** False at a negative priority, under the scheduler lock, and in an interrupt handler. */
  isPreempt: syscall(
    "thread.isPreempt",
    immediate((caller: Caller): boolean => caller instanceof Thread && caller.isPreemptible),
  ),

  /** Sets the pool that it, and the threads that it then creates, allocate from. Null is none. */
  heapAssign: syscall(
    "thread.heapAssign",
    immediate((caller: Caller, handle: ThreadHandle, pool: Heap | null): void => {
      threadOf(caller, handle).pool = pool === null ? undefined : checkObject(caller, pool, HEAP);
    }),
  ),
};
