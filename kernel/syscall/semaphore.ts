import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { Semaphore } from "../semaphore.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { type Build, createObject, initObject, type ObjectOptions } from "./allocate.ts";
import { MOST_UINT32 } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";

export type Sem = Handle<"sem">;

export interface SemCounts {
  /** Default: 0. */
  readonly count?: number;
  /** Default: 2^32 - 1. */
  readonly limit?: number;
}

const SEM: ObjectType<"sem", Semaphore> = { kind: "sem", options: ["count", "limit"] };

function counting({
  count = 0,
  limit = MOST_UINT32,
}: SemCounts = {}): Build<Semaphore, KernelError<"EINVAL">> {
  return ({ label }) =>
    Number.isInteger(count) && Number.isInteger(limit) && count >= 0 && limit > 0 && count <= limit
      ? Exit.succeed(new Semaphore(label, count, limit))
      : fail("EINVAL", `a semaphore cannot have count ${count} and limit ${limit}`);
}

/** Counting semaphores. */
export const sem = {
  create: syscall(
    "sem.create",
    (
      caller: Caller,
      options?: SemCounts & ObjectOptions,
    ): Effect<Sem, KernelError<"EINVAL" | "ENOMEM">> =>
      createObject(caller, SEM, options, counting(options)),
  ),

  /** Initialises an object from `object.alloc`, or a semaphore again. */
  init: syscall(
    "sem.init",
    (caller: Caller, handle: Sem, counts?: SemCounts): Effect<void, KernelError<"EINVAL">> =>
      initObject(caller, handle, SEM, "any", counting(counts)),
  ),

  /** At the limit it does nothing. */
  give: syscall(
    "sem.give",
    immediate((caller: Caller, handle: Sem): void => checkObject(caller, handle, SEM).give()),
  ),

  /** May block. `EBUSY` without waiting, `EAGAIN` on time-out or reset. */
  take: syscall(
    "sem.take",
    (
      caller: Caller,
      handle: Sem,
      timeout?: Timeout,
    ): Effect<void, KernelError<"EAGAIN" | "EBUSY">> =>
      checkObject(caller, handle, SEM).take(caller, toMicros(timeout, caller.kernel.clock)),
  ),

  /** Sets the count to 0, and fails every waiter. */
  reset: syscall(
    "sem.reset",
    immediate((caller: Caller, handle: Sem): void => checkObject(caller, handle, SEM).reset()),
  ),

  count: syscall(
    "sem.count",
    immediate((caller: Caller, handle: Sem): number => checkObject(caller, handle, SEM).count),
  ),
};
