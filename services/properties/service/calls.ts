/** The system calls on properties. None names an app, so each can reach only its own. */
import { inspect } from "node:util";
import type { Effect } from "effect/Effect";
import type { Caller } from "../../../kernel/caller.ts";
import { type KernelError, Oops } from "../../../kernel/errors.ts";
import type { ObjectType } from "../../../kernel/syscall/objects.ts";
import { checkName } from "../../../kernel/syscall/permissions.ts";
import { namedSyscall } from "../../../kernel/syscall/table.ts";
import type { Property } from "../property.ts";

export const PROPERTIES = "properties";

export type Reading<Result> = Effect<Result, KernelError<"EINVAL">>;
export type Writing = Effect<void, KernelError<"EINVAL" | "EIO">>;

/** One run of one app. */
export interface OwnProperties {
  get(key: string): Reading<Property | undefined>;
  all(): Reading<Property[]>;
  set(key: string, value: string | undefined): Writing;
  /** Blocks while this is the number of changes so far, and gives the new one. */
  changes(caller: Caller, known: number): Effect<number>;
}

export const PROPERTY_SERVICE: ObjectType<"properties", { of(caller: Caller): OwnProperties }> = {
  kind: "properties",
};

function ownCall<Args extends unknown[], A, E>(
  name: string,
  entry: (own: OwnProperties, caller: Caller, ...args: Args) => Effect<A, E>,
): (...args: Args) => Effect<A, E> {
  const call = namedSyscall(
    `${PROPERTIES}.${name}`,
    (caller: Caller, service: string, ...args: Args) => {
      const { value } = checkName(caller, service, PROPERTY_SERVICE.kind);
      return entry(
        (value as NonNullable<typeof PROPERTY_SERVICE.value>).of(caller),
        caller,
        ...args,
      );
    },
  );
  return (...args) => call(PROPERTIES, ...args);
}

function checkKey(key: unknown): string {
  if (typeof key === "string") return key;
  throw new Oops(`a key must be text, not ${inspect(key, { depth: 0 })}`);
}

export const propertyCalls = {
  get: ownCall("get", (own, _, key: string) => own.get(checkKey(key))),
  all: ownCall("all", (own) => own.all()),
  unset: ownCall("unset", (own, caller, key: string) => {
    caller.asThread("wait for the disk");
    return own.set(checkKey(key), undefined);
  }),
  set: ownCall("set", (own, caller, key: string, value: string | number | boolean) => {
    caller.asThread("wait for the disk");
    if (typeof value !== "string" && typeof value !== "boolean" && !Number.isFinite(value))
      throw new Oops(
        `a value must be text, a finite number or a boolean, not ${inspect(value, { depth: 0 })}`,
      );
    return own.set(checkKey(key), String(value));
  }),
  changes: ownCall("changes", (own, caller, known: number) => own.changes(caller, known)),
};
