import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import type { Caller } from "../caller.ts";
import type { KernelError } from "../errors.ts";
import { Mutex as Lock } from "../mutex.ts";
import { type Body, toEffect } from "../routine.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { type Build, createObject, initObject, type ObjectOptions } from "./allocate.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { syscall } from "./table.ts";

export type Mutex = Handle<"mutex">;

const MUTEX: ObjectType<"mutex", Lock> = { kind: "mutex" };

const unlocked: Build<Lock, never> = ({ label }) => Exit.succeed(new Lock(label));

/** Recursive mutexes with priority inheritance. Not for interrupt handlers. */
export const mutex = {
  create: syscall(
    "mutex.create",
    (caller: Caller, options?: ObjectOptions): Effect.Effect<Mutex, KernelError<"ENOMEM">> =>
      createObject(caller, MUTEX, options, unlocked),
  ),

  /** Initialises an object from `object.alloc`, or a mutex again. */
  init: syscall(
    "mutex.init",
    (caller: Caller, handle: Mutex): Effect.Effect<void> =>
      initObject(caller, handle, MUTEX, "any", unlocked),
  ),

  /** May block. `EBUSY` without waiting, `EAGAIN` on time-out. */
  lock: syscall(
    "mutex.lock",
    (
      caller: Caller,
      handle: Mutex,
      timeout?: Timeout,
    ): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY">> =>
      checkObject(caller, handle, MUTEX).lock(
        caller.asThread("use a mutex"),
        toMicros(timeout, caller.kernel.clock),
      ),
  ),

  /** `EINVAL` if it is not locked, `EPERM` if another thread owns it. */
  unlock: syscall(
    "mutex.unlock",
    (caller: Caller, handle: Mutex): Effect.Effect<void, KernelError<"EINVAL" | "EPERM">> =>
      checkObject(caller, handle, MUTEX).unlock(caller.asThread("use a mutex")),
  ),

  /** Runs the body under the lock, and unlocks however it ends, also when the thread is aborted. */
  withLock: <A>(handle: Mutex, body: Body<A>): Effect.Effect<A, unknown, Scope> =>
    Effect.uninterruptibleMask((restore) =>
      Effect.andThen(
        restore(mutex.lock(handle)),
        Effect.ensuring(restore(toEffect(body)), Effect.orDie(mutex.unlock(handle))),
      ),
    ),
};
