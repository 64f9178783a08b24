import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { Pipe as BytePipe, type PipeError } from "../pipe.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import {
  type Build,
  checkOwn,
  createObject,
  initObject,
  type ObjectOptions,
  outOfMemory,
} from "./allocate.ts";
import { checkInteger, checkOptions, MOST_TRANSFER_BYTES, MOST_UINT32 } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkName, checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";
import { copyBytes } from "./user-memory.ts";

export type Pipe = Handle<"pipe">;

export interface PipeSize {
  /** Of its buffer, in bytes. With 0, bytes go straight from a writer to a reader. */
  readonly size: number;
}

const PIPE: ObjectType<"pipe", BytePipe> = { kind: "pipe", options: ["size"] };

function sized(caller: Caller, options: PipeSize): Build<BytePipe, KernelError<"ENOMEM">> {
  const { size } = checkOptions(options, "{ size: 256 }");
  return (record) =>
    record.charge("buffer", caller.pool, checkInteger("size", size, 0, MOST_UINT32))
      ? Exit.succeed(new BytePipe(record.label, size))
      : outOfMemory(caller, record.label);
}

/**
 * Pipes. A call succeeds once `minXfer` bytes have moved, which by default is all of them. But once
 * it has blocked, it wakes only when all have moved or its time is up.
 */
export const pipe = {
  /** The shared one that an app declares under this name. */
  open: syscall(
    "pipe.open",
    immediate(
      (caller: Caller, name: string): Pipe => checkName(caller, name, PIPE.kind).handle as Pipe,
    ),
  ),

  create: syscall(
    "pipe.create",
    (caller: Caller, options: PipeSize & ObjectOptions): Effect<Pipe, KernelError<"ENOMEM">> =>
      createObject(caller, PIPE, options, sized(caller, options)),
  ),

  /** Initialises a fresh object from `object.alloc`. The buffer comes from the caller's pool. */
  allocInit: syscall(
    "pipe.allocInit",
    (caller: Caller, handle: Pipe, size: PipeSize): Effect<void, KernelError<"ENOMEM">> =>
      initObject(caller, handle, PIPE, "fresh", sized(caller, size)),
  ),

  /** Frees the buffer, if there is one, unless a thread is waiting. */
  cleanup: syscall(
    "pipe.cleanup",
    (caller: Caller, handle: Pipe): Effect<void, KernelError<"EAGAIN">> => {
      const record = checkOwn(caller, handle, PIPE.kind);
      if ((record.value as BytePipe | undefined)?.hasWaiters)
        return fail("EAGAIN", `a thread is waiting on ${handle}`);
      return Exit.succeed(record.cleanUp());
    },
  ),

  /** May block. Gives the number of bytes written. */
  put: syscall(
    "pipe.put",
    (
      caller: Caller,
      handle: Pipe,
      data: Uint8Array,
      minXfer?: number,
      timeout?: Timeout,
    ): Effect<number, PipeError> => {
      const target = checkObject(caller, handle, PIPE);
      const bytes = copyBytes(caller, "the data", data);
      const least = checkInteger("minXfer", minXfer ?? bytes.length, 0, MOST_UINT32);
      return target.put(caller, bytes, least, toMicros(timeout, caller.kernel.clock));
    },
  ),

  /** May block. Gives the bytes read, at most `size` of them. */
  get: syscall(
    "pipe.get",
    (
      caller: Caller,
      handle: Pipe,
      size: number,
      minXfer?: number,
      timeout?: Timeout,
    ): Effect<Uint8Array, PipeError> => {
      const source = checkObject(caller, handle, PIPE);
      checkInteger("size", size, 0, MOST_TRANSFER_BYTES);
      const least = checkInteger("minXfer", minXfer ?? size, 0, MOST_UINT32);
      return source.get(caller, size, least, toMicros(timeout, caller.kernel.clock));
    },
  ),

  /** Bytes in the buffer. What blocked writers hold does not count. */
  readAvail: syscall(
    "pipe.readAvail",
    immediate(
      (caller: Caller, handle: Pipe): number => checkObject(caller, handle, PIPE).readAvail,
    ),
  ),

  writeAvail: syscall(
    "pipe.writeAvail",
    immediate(
      (caller: Caller, handle: Pipe): number => checkObject(caller, handle, PIPE).writeAvail,
    ),
  ),

  /** Discards the buffer and the data of all blocked writers, who succeed. */
  flush: syscall(
    "pipe.flush",
    immediate((caller: Caller, handle: Pipe): void => checkObject(caller, handle, PIPE).flush()),
  ),

  /** Discards the buffer, which then refills from blocked writers. */
  bufferFlush: syscall(
    "pipe.bufferFlush",
    immediate((caller: Caller, handle: Pipe): void =>
      checkObject(caller, handle, PIPE).bufferFlush(),
    ),
  ),
};
