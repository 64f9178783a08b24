/** Making objects on behalf of a caller, out of its resource pool. */
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { Thread } from "../thread.ts";
import { checkKeys } from "./arguments.ts";
import { type Handle, ObjectRecord, type ObjectType } from "./objects.ts";
import { checkAccess, type InitCheck } from "./permissions.ts";
import { stringCopy } from "./user-memory.ts";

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

/** The longest name, with the terminator that Zephyr counts. */
const NAME_LIMIT = 65;

/** A new object that is not initialised, held by the caller. None if the pool has no room. */
export function allocateObject(
  caller: Caller,
  kind: string,
  name?: string,
): ObjectRecord | undefined {
  const copied =
    name === undefined ? `#${caller.domain.nextSerial()}` : stringCopy(caller, name, NAME_LIMIT);
  if (typeof copied !== "string")
    throw new Oops(`a name must be text of at most ${NAME_LIMIT - 1} characters`);
  const record = new ObjectRecord(kind, copied, caller.domain);
  if (!record.charge("record", caller.pool, OBJECT_BYTES)) {
    record.free();
    return undefined;
  }
  if (caller instanceof Thread) record.grant(caller);
  return record;
}

/** Makes the object that a record is to stand for. */
export type Build<Value, E> = (record: ObjectRecord) => Exit.Exit<Value, E>;

function build<Value extends object, E>(
  record: ObjectRecord,
  make: Build<Value, E>,
): Exit.Exit<void, E> {
  return Exit.map(make(record), (value) => record.initialise(value));
}

/** Allocates an object and initialises it. If either fails, nothing is left of it. */
export function createObject<Kind extends string, Value extends object, Item, E = never>(
  caller: Caller,
  type: ObjectType<Kind, Value>,
  options: ObjectOptions | undefined,
  make: Build<NoInfer<Value>, E>,
): Exit.Exit<Handle<Kind, Item>, E | KernelError<"ENOMEM">> {
  if (options !== undefined) checkKeys(options, [...(type.options ?? []), "name"]);
  const record = allocateObject(caller, type.kind, options?.name);
  if (record === undefined) return outOfMemory(caller, `a ${type.kind}`);
  const outcome = build(record, make);
  if (Exit.isFailure(outcome)) record.free();
  return Exit.map(outcome, () => record.handle as Handle<Kind, Item>);
}

/** Initialises an object from `object.alloc`, or initialises one again where `init` allows it. */
export function initObject<Value extends object, E = never>(
  caller: Caller,
  handle: unknown,
  type: ObjectType<string, Value>,
  init: InitCheck,
  make: Build<NoInfer<Value>, E>,
): Exit.Exit<void, E> {
  return build(checkOwn(caller, handle, type.kind, init), make);
}

/** The object is not a named one, which other apps rely on to stay as it is. */
export function checkOwn(
  caller: Caller,
  handle: unknown,
  kind?: string,
  init?: InitCheck,
): ObjectRecord {
  const record = checkAccess(caller, handle, kind, init);
  if (record.domain !== undefined || caller.privilege === "supervisor") return record;
  throw new Oops(`${record.label} belongs to the runtime, not to this app`);
}
