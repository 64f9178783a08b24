import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { MessageQueue, type MsgqError } from "../msgq.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import {
  type Build,
  checkOwn,
  createObject,
  initObject,
  type ObjectOptions,
  outOfMemory,
} from "./allocate.ts";
import { checkInteger, checkOptions, MOST_UINT32 } from "./arguments.ts";
import { copyValue, VALUE_BYTES } from "./copy.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkName, checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";
import { copyBytes } from "./user-memory.ts";

export type Msgq<T = unknown> = Handle<"msgq", T>;

export interface MsgqSize {
  readonly maxMsgs: number;
  /** Makes it a queue of `Uint8Array`s of exactly this length. Without it, it takes any plain data. */
  readonly msgSize?: number | undefined;
}

export interface MsgqAttrs extends MsgqSize {
  readonly usedMsgs: number;
}

type InitError = KernelError<"EINVAL" | "ENOMEM">;

export const MSGQ: ObjectType<"msgq", MessageQueue> = {
  kind: "msgq",
  options: ["maxMsgs", "msgSize"],
};

function queueOf<T>(caller: Caller, queue: Msgq<T>): MessageQueue<T> {
  return checkObject(caller, queue, MSGQ) as MessageQueue<T>;
}

function sized(caller: Caller, size: MsgqSize): Build<MessageQueue, InitError> {
  const { maxMsgs, msgSize } = checkOptions(size, "{ maxMsgs: 8 }");
  return (record) => {
    const bytes = maxMsgs * (msgSize ?? VALUE_BYTES);
    if (
      ![maxMsgs, msgSize ?? 0].every((count) => Number.isInteger(count) && count >= 0) ||
      bytes > MOST_UINT32
    ) {
      return fail("EINVAL", `maxMsgs ${maxMsgs} and msgSize ${msgSize} are no size for a queue`);
    }
    if (!record.charge("buffer", caller.pool, bytes)) return outOfMemory(caller, record.label);
    const copy =
      msgSize === undefined
        ? copyValue
        : (message: unknown) => copyBytes(caller, "the message", message, msgSize);
    return Exit.succeed(new MessageQueue(record.label, maxMsgs, msgSize, copy));
  };
}

/** Message queues: bounded, first in first out, and every message is a copy. */
export const msgq = {
  /** The shared one that an app declares under this name. */
  open: syscall(
    "msgq.open",
    immediate(
      <T>(caller: Caller, name: string): Msgq<T> =>
        checkName(caller, name, MSGQ.kind).handle as Msgq<T>,
    ),
  ),

  create: syscall(
    "msgq.create",
    <T>(caller: Caller, options: MsgqSize & ObjectOptions): Effect<Msgq<T>, InitError> =>
      createObject(caller, MSGQ, options, sized(caller, options)),
  ),

  /** Initialises a fresh object from `object.alloc`. The buffer comes from the caller's pool. */
  allocInit: syscall(
    "msgq.allocInit",
    (caller: Caller, queue: Msgq, size: MsgqSize): Effect<void, InitError> =>
      initObject(caller, queue, MSGQ, "fresh", sized(caller, size)),
  ),

  /** Frees the buffer, messages and all, unless a thread is waiting. */
  cleanup: syscall(
    "msgq.cleanup",
    (caller: Caller, queue: Msgq): Effect<void, KernelError<"EBUSY">> => {
      if (queueOf(caller, queue).hasWaiters)
        return fail("EBUSY", `a thread is waiting on ${queue}`);
      return Exit.succeed(checkOwn(caller, queue).cleanUp());
    },
  ),

  /** May block while the queue is full. `ENOMSG` without waiting or after a purge, `EAGAIN` on time-out. */
  put: syscall(
    "msgq.put",
    <T>(
      caller: Caller,
      queue: Msgq<T>,
      message: NoInfer<T>,
      timeout?: Timeout,
    ): Effect<void, MsgqError> =>
      queueOf(caller, queue).put(caller, message, toMicros(timeout, caller.kernel.clock)),
  ),

  /** May block while the queue is empty. `ENOMSG` without waiting or after a purge, `EAGAIN` on time-out. */
  get: syscall(
    "msgq.get",
    <T>(caller: Caller, queue: Msgq<T>, timeout?: Timeout): Effect<T, MsgqError> =>
      queueOf(caller, queue).get(caller, toMicros(timeout, caller.kernel.clock)),
  ),

  /** A copy of the oldest message, which stays in the queue. */
  peek: syscall(
    "msgq.peek",
    <T>(caller: Caller, queue: Msgq<T>): Effect<T, KernelError<"ENOMSG">> =>
      queueOf(caller, queue).peekAt(0),
  ),

  /** A copy of the message at `index`, counted from the oldest. */
  peekAt: syscall(
    "msgq.peekAt",
    <T>(caller: Caller, queue: Msgq<T>, index: number): Effect<T, KernelError<"ENOMSG">> =>
      queueOf(caller, queue).peekAt(checkInteger("index", index, 0, MOST_UINT32)),
  ),

  /** Discards all messages. Every waiting reader and writer fails with `ENOMSG`. */
  purge: syscall(
    "msgq.purge",
    immediate((caller: Caller, queue: Msgq): void => queueOf(caller, queue).purge()),
  ),

  numFree: syscall(
    "msgq.numFree",
    immediate((caller: Caller, queue: Msgq): number => queueOf(caller, queue).numFree),
  ),

  numUsed: syscall(
    "msgq.numUsed",
    immediate((caller: Caller, queue: Msgq): number => queueOf(caller, queue).numUsed),
  ),

  getAttrs: syscall(
    "msgq.getAttrs",
    immediate((caller: Caller, queue: Msgq): MsgqAttrs => {
      const { msgSize, maxMsgs, numUsed } = queueOf(caller, queue);
      return { msgSize, maxMsgs, usedMsgs: numUsed };
    }),
  ),
};
