/** The checks that stand before every system call's body, in Zephyr's order. Each throws an oops. */
import { inspect } from "node:util";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { type ObjectRecord, type ObjectType, recordOf } from "./objects.ts";

/** Whether the object must be initialised, must not be, or may be either. */
export type InitCheck = "initialised" | "fresh" | "any";
export type Invalid = "EBADF" | "EPERM" | "EINVAL" | "EADDRINUSE";

/** Supervisor threads hold permissions too, though system calls do not ask for them. */
function holds(caller: Caller, record: ObjectRecord): boolean {
  if (record.newestHolder === caller || (record.holders as ReadonlySet<Caller>).has(caller))
    return true;
  if (record.domain === undefined)
    return record.isPublic || caller.domain.uses.get(record.name) === record;
  return record.domain === caller.domain && (record.isPublic || caller.privilege === "domain");
}

/** Zephyr's `k_object_validate`: what is wrong with the caller's use of the object, if anything is. */
export function validate(
  caller: Caller,
  record: ObjectRecord | undefined,
  kind: string | undefined,
  init: InitCheck,
): Invalid | undefined {
  if (record === undefined || record.isFreed || (kind !== undefined && record.kind !== kind))
    return "EBADF";
  if (!holds(caller, record)) return "EPERM";
  if (init === "initialised" && !record.isInitialised) return "EINVAL";
  return init === "fresh" && record.isInitialised ? "EADDRINUSE" : undefined;
}

export function describeInvalid(
  caller: Caller,
  handle: unknown,
  kind: string | undefined,
  code: Invalid,
): string {
  const record = recordOf(handle);
  if (record === undefined) return `${inspect(handle, { depth: 0 })} is not a kernel object`;
  const { label } = record;
  if (code === "EBADF")
    return record.isFreed ? `${label} has been freed` : `${label} is not a ${kind}`;
  if (code === "EINVAL") return `${label} is not initialised`;
  if (code === "EADDRINUSE") return `${label} is initialised already`;
  if (record.domain !== undefined) {
    return `${caller.label} may not use ${label}; create the thread with inheritPerms: true, or call object.accessGrant`;
  }
  const line = `uses: [${[...caller.domain.uses.keys(), record.name].join(", ")}]`;
  return `this app may not use ${label}; ${caller.domain.usesAt}, write "${line}"`;
}

/** The handle names a live object of this kind (any, if none is given) that the caller may use. */
export function checkAccess(
  caller: Caller,
  handle: unknown,
  kind?: string,
  init: InitCheck = "any",
): ObjectRecord {
  const record = recordOf(handle);
  let code = validate(caller, record, kind, init);
  if (code !== undefined && code !== "EBADF" && caller.privilege === "supervisor") {
    // A supervisor skips the checks, but there must be an object to call.
    code = init === "initialised" && record?.value === undefined ? "EINVAL" : undefined;
  }
  if (code !== undefined)
    throw new Oops(`${describeInvalid(caller, handle, kind, code)} (${code})`);
  return record as ObjectRecord;
}

/** The same, and the object is initialised. Returns the object. */
export function checkObject<Value>(
  caller: Caller,
  handle: unknown,
  type: ObjectType<string, Value>,
): Value {
  return checkAccess(caller, handle, type.kind, "initialised").value as Value;
}

export function checkSupervisor(caller: Caller, instead: string): void {
  if (caller.privilege !== "supervisor")
    throw new Oops(`only a supervisor thread may do this; ${instead}`);
}

/** The device's back end has this operation. */
export function checkDriverOperation<Port extends object>(
  port: Port,
  label: string,
  operation: keyof Port & string,
): void {
  if (typeof port[operation] !== "function")
    throw new Oops(`${label} has no operation "${operation}"`);
}

/** The handle is a device of this type, and its back end is this very one. */
export function checkSpecificDriver<Port, Driver extends Port>(
  caller: Caller,
  handle: unknown,
  type: ObjectType<string, Port>,
  driver: abstract new (...args: never[]) => Driver,
): Driver {
  const port = checkObject(caller, handle, type);
  if (port instanceof driver) return port;
  throw new Oops(`${handle} is not driven by ${driver.name}`);
}

/** The name is that of a device, service or shared object of this kind that the caller may use. */
export function checkName(caller: Caller, name: unknown, kind: string): ObjectRecord {
  const { named } = caller.kernel;
  const record = caller.domain.uses.get(name as string) ?? named.get(name as string);
  if (record !== undefined) return checkAccess(caller, record.handle, kind);
  const known = [...named.values()].filter((other) => other.kind === kind).map(({ name }) => name);
  const choices = known.length > 0 ? `there is ${known.join(", ")}` : "there is none";
  throw new Oops(`no ${kind} is named ${inspect(name)} (EBADF); ${choices}`);
}
