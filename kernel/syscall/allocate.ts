/** Making objects on behalf of a caller, out of its resource pool. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { Thread } from "../thread.ts";
import { type Handle, ObjectRecord } from "./objects.ts";

export interface ObjectOptions {
  /** Shown in errors, traces and deadlock reports. */
  readonly name?: string;
}

/** What an object costs its maker's pool, before any buffer. */
export const OBJECT_BYTES = 128;

export function outOfMemory(caller: Caller, what: string): Exit.Exit<never, KernelError<"ENOMEM">> {
  const { pool } = caller;
  const cause =
    pool === undefined
      ? `${caller.label} has no resource pool`
      : `${pool.used} of the resource pool's ${pool.size} bytes are in use`;
  return fail("ENOMEM", `no room for ${what}: ${cause}`);
}

/** A new object that is not initialised, held by the caller. None if the pool has no room. */
export function allocateObject(
  caller: Caller,
  kind: string,
  name?: string,
): ObjectRecord | undefined {
  const record = new ObjectRecord(
    kind,
    String(name ?? `#${caller.domain.nextSerial()}`),
    caller.domain,
  );
  if (!record.allocate(caller.pool, OBJECT_BYTES)) {
    record.free();
    return undefined;
  }
  if (caller instanceof Thread) record.grant(caller);
  return record;
}

/** Allocates an object and initialises it. If either fails, nothing is left of it. */
export function createObject<Result extends Handle, E = never>(
  caller: Caller,
  kind: Result["~type"]["kind"],
  options: ObjectOptions | undefined,
  initialise: (record: ObjectRecord) => Exit.Exit<void, E>,
): Effect.Effect<Result, E | KernelError<"ENOMEM">> {
  const record = allocateObject(caller, kind, options?.name);
  if (record === undefined) return outOfMemory(caller, `a ${kind}`);
  const outcome = initialise(record);
  if (Exit.isSuccess(outcome)) return Exit.succeed(record.handle as Result);
  record.free();
  return Effect.failCause(outcome.cause);
}
