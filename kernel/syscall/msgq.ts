import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { MessageQueue, type MsgqError } from "../msgq.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { createObject, type ObjectOptions, outOfMemory } from "./allocate.ts";
import { copyValue, VALUE_BYTES } from "./copy.ts";
import type { Handle, ObjectRecord, ObjectType } from "./objects.ts";
import { checkInteger, checkObject } from "./permissions.ts";
import { syscall } from "./table.ts";

export type Msgq<T = unknown> = Handle<"msgq", T>;

export interface MsgqOptions extends ObjectOptions {
  readonly maxMsgs: number;
}

const MSGQ: ObjectType<"msgq", MessageQueue> = { kind: "msgq" };

function queueOf<T>(caller: Caller, queue: Msgq<T>): MessageQueue<T> {
  return checkObject(caller, queue, MSGQ) as MessageQueue<T>;
}

function initialise(
  caller: Caller,
  record: ObjectRecord,
  { maxMsgs }: MsgqOptions,
): Exit.Exit<void, KernelError<"EINVAL" | "ENOMEM">> {
  if (!Number.isInteger(maxMsgs) || maxMsgs < 0) return fail("EINVAL", `maxMsgs is ${maxMsgs}`);
  if (!record.allocate(caller.pool, maxMsgs * VALUE_BYTES))
    return outOfMemory(caller, record.label);
  record.value = new MessageQueue(record.label, maxMsgs, copyValue);
  return Exit.void;
}

/** Message queues: bounded, first in first out, and every message is a copy. */
export const msgq = {
  /** Makes a queue for up to `maxMsgs` messages. */
  create: syscall(
    "msgq.create",
    <T>(caller: Caller, options: MsgqOptions): Effect<Msgq<T>, KernelError<"EINVAL" | "ENOMEM">> =>
      createObject<Msgq<T>, KernelError<"EINVAL" | "ENOMEM">>(caller, "msgq", options, (record) =>
        initialise(caller, record, options),
      ),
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
      queueOf(caller, queue).peekAt(checkInteger("index", index, 0, 2 ** 32 - 1)),
  ),

  /** Discards all messages. Every waiting reader and writer fails with `ENOMSG`. */
  purge: syscall("msgq.purge", (caller: Caller, queue: Msgq): Effect<void> => {
    queueOf(caller, queue).purge();
    return Exit.void;
  }),

  numFree: syscall(
    "msgq.numFree",
    (caller: Caller, queue: Msgq): Effect<number> => Exit.succeed(queueOf(caller, queue).numFree),
  ),

  numUsed: syscall(
    "msgq.numUsed",
    (caller: Caller, queue: Msgq): Effect<number> => Exit.succeed(queueOf(caller, queue).numUsed),
  ),
};
