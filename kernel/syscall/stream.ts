import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { type KernelError, Oops } from "../errors.ts";
import { Stream, type StreamError, type StreamService } from "../stream.ts";
import { createObject } from "./allocate.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkAccess, checkName, checkObject } from "./permissions.ts";
import { immediate, namedSyscall, syscall } from "./table.ts";
import { copyBytes } from "./user-memory.ts";

export type StreamHandle = Handle<"stream">;

/** Each can hold megabytes that its app has not read. */
const MOST_STREAMS = 8;

export const SERVICE: ObjectType<"service", StreamService> = { kind: "service" };
const STREAM: ObjectType<"stream", Stream> = { kind: "stream" };

/** Byte streams to services. A service's client runs in the app, as a driver does, on these calls. */
export const stream = {
  /** All threads of the app may use the connection, and it closes with the app. */
  connect: namedSyscall(
    "stream.connect",
    (caller: Caller, name: string): Effect<StreamHandle, KernelError<"ENOMEM">> => {
      const service = checkName(caller, name, SERVICE.kind).value as StreamService;
      const open = [...caller.domain.objects].filter(({ kind }) => kind === STREAM.kind);
      if (open.length >= MOST_STREAMS)
        throw new Oops(`an app may have ${MOST_STREAMS} connections`);
      return createObject(caller, STREAM, { name }, (record) => {
        record.isPublic = true;
        return Exit.succeed(new Stream(name, service, caller.domain));
      });
    },
  ),

  /** Frees the connection, open or not. */
  close: syscall(
    "stream.close",
    immediate((caller: Caller, handle: StreamHandle): void =>
      checkAccess(caller, handle, STREAM.kind).free(),
    ),
  ),

  /** Never blocks. */
  write: syscall(
    "stream.write",
    (caller: Caller, handle: StreamHandle, bytes: Uint8Array): Effect<void, StreamError> =>
      checkObject(caller, handle, STREAM).write(copyBytes(caller, "the data", bytes)),
  ),

  /** Blocks until there are bytes, and takes them all. */
  read: syscall(
    "stream.read",
    (caller: Caller, handle: StreamHandle): Effect<Uint8Array, StreamError> =>
      checkObject(caller, handle, STREAM).read(caller),
  ),
};
