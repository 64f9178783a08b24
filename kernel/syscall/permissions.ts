/** The checks that stand before every system call's body, in Zephyr's order. Each throws an oops. */
import { inspect } from "node:util";
import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { type ObjectRecord, type ObjectType, recordOf } from "./objects.ts";

function mayUse(caller: Caller, record: ObjectRecord): boolean {
  if ((record.holders as ReadonlySet<Caller>).has(caller) || record.isPublic) return true;
  if (caller.domain.uses.get(record.name) === record) return true;
  if (caller.privilege === "domain") return record.domain === caller.domain;
  return caller.privilege === "supervisor";
}

function denial(caller: Caller, record: ObjectRecord): Oops {
  if (record.domain === undefined) {
    const line = `uses: [${[...caller.domain.uses.keys(), record.name].join(", ")}]`;
    return new Oops(
      `this app may not use ${record.label} (EPERM); in app.yaml, under brezza:, write "${line}"`,
    );
  }
  return new Oops(
    `${caller.label} may not use ${record.label} (EPERM); create the thread with inheritPerms: true, or call object.accessGrant`,
  );
}

/** The handle names a live object of this kind (any, if none is given) that the caller may use. */
export function checkAccess(caller: Caller, handle: unknown, kind?: string): ObjectRecord {
  const record = recordOf(handle);
  if (record === undefined) {
    throw new Oops(`${inspect(handle, { depth: 0 })} is not a kernel object (EBADF)`);
  }
  if (record.isFreed) throw new Oops(`${record.label} has been freed (EBADF)`);
  if (kind !== undefined && record.kind !== kind) {
    throw new Oops(`${record.label} is not a ${kind} (EBADF)`);
  }
  if (!mayUse(caller, record)) throw denial(caller, record);
  return record;
}

/** The same, and the object is initialised. Returns the object. */
export function checkObject<Value>(
  caller: Caller,
  handle: unknown,
  type: ObjectType<string, Value>,
): Value {
  const record = checkAccess(caller, handle, type.kind);
  if (record.value === undefined) throw new Oops(`${record.label} is not initialised (EINVAL)`);
  return record.value as Value;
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

export function checkInteger(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  throw new Oops(`${name} must be a whole number from ${least} to ${most}, not ${inspect(value)}`);
}
