import { isDeepStrictEqual } from "node:util";
import * as Effect from "effect/Effect";
import type { Caller } from "../../../kernel/caller.ts";
import { fail, Oops } from "../../../kernel/errors.ts";
import { type Body, toEffect } from "../../../kernel/routine.ts";
import { checkBody } from "../../../kernel/syscall/arguments.ts";
import { log } from "../../../kernel/syscall/log.ts";
import { syscall } from "../../../kernel/syscall/table.ts";
import { Thread } from "../../../kernel/thread.ts";
import { parseBoolean, parseNumber } from "../binding/scalars.ts";
import type { Property } from "../property.ts";
import { propertyCalls, type Reading, type Writing } from "./calls.ts";

type Scalar = string | number | boolean;
/** Of `21`, a number. */
type TypeOf<Value> = Value extends number ? number : Value extends boolean ? boolean : string;

/** Follows its property. Reading it is no call, so an interrupt handler may. */
export interface Live<Value> {
  readonly value: Value;
}

/** An app's settings. Every app has its own, and needs no grant for them. */
export interface AppProperties {
  /** With a fallback, the value has that one's type. `EINVAL` if it cannot, or a reference is wrong. */
  get(key: string): Reading<string | undefined>;
  get<Value extends Scalar>(key: string, fallback: Value): Reading<TypeOf<Value>>;
  /** All of them, resolved, for `bind` of `brezza/properties`. */
  all(): Reading<Property[]>;
  /** Stores a value above all other layers. It returns when that is on the disk. */
  set(key: string, value: Scalar): Writing;
  /** Removes the stored value. */
  unset(key: string): Writing;
  /** `onChange` runs in a thread of its own. A value that is wrong is logged, and the last good one stays. */
  watch<Value extends Scalar>(
    key: string,
    fallback: Value,
    onChange?: (value: TypeOf<Value>) => unknown,
  ): Effect.Effect<Live<TypeOf<Value>>>;
  watchAll(onChange?: (all: Property[]) => unknown): Effect.Effect<Live<Property[]>>;
}

function converted({ key, value, origin }: Property, like: Scalar | undefined): Reading<Scalar> {
  const refuse = (expected: string): Reading<never> =>
    fail("EINVAL", `${origin ?? "a property"}: ${key} must be ${expected}`);
  if (typeof like === "number") {
    const number = parseNumber(value);
    return number !== undefined && Number.isFinite(number)
      ? Effect.succeed(number)
      : refuse("a number, with a point before its decimals");
  }
  if (typeof like !== "boolean") return Effect.succeed(value);
  const truth = parseBoolean(value);
  return truth === undefined ? refuse("true or false") : Effect.succeed(truth);
}

function get(key: string, fallback?: Scalar): Reading<Scalar | undefined> {
  if (!["undefined", "string", "number", "boolean"].includes(typeof fallback))
    throw new Oops(
      "a fallback is text, a number or a boolean; for more, use bind of brezza/properties",
    );
  return Effect.flatMap(propertyCalls.get(key), (property) =>
    property === undefined ? Effect.succeed(fallback) : converted(property, fallback),
  );
}

function follow<Value>(
  caller: Caller,
  read: Reading<Value>,
  initial: Value,
  onChange: (value: Value) => unknown = () => {},
): Effect.Effect<Live<Value>> {
  const { domain, basePriority: priority, pool } = caller.asThread("watch a property");
  checkBody("the handler", onChange as Body);
  const live = { value: initial };
  let [changes, complaint] = [-1, ""];
  const complain = ({ message }: Error): Effect.Effect<void> => {
    const isNews = message !== complaint;
    complaint = message;
    return isNews ? log.warn(`${message}; it stays as it was`) : Effect.void;
  };
  /** Blocks until something may have changed, and says whether this has. */
  const update = Effect.gen(function* () {
    changes = yield* propertyCalls.changes(changes);
    const before = live.value;
    live.value = yield* read;
    complaint = "";
    return !isDeepStrictEqual(before, live.value);
  }).pipe(Effect.catch((error) => Effect.as(complain(error), false)));

  const told = Effect.flatMap(update, (hasChanged) =>
    hasChanged ? Effect.scoped(toEffect((() => onChange(live.value)) as Body)) : Effect.void,
  );
  return Effect.map(update, () => {
    const settings = {
      name: "property watcher",
      priority,
      pool,
      privilege: "domain",
      isHelper: true,
    } as const;
    new Thread(domain, Effect.forever(told, { disableYield: true }), settings).start();
    return live;
  });
}

export const properties = {
  get: syscall("properties.read", (_: Caller, key: string, fallback?: Scalar) =>
    get(key, fallback),
  ),
  all: propertyCalls.all,
  set: propertyCalls.set,
  unset: propertyCalls.unset,
  watch: syscall(
    "properties.watch",
    (caller: Caller, key: string, fallback: Scalar, onChange?: (value: unknown) => unknown) =>
      follow<unknown>(caller, get(key, fallback), fallback, onChange),
  ),
  watchAll: syscall(
    "properties.watchAll",
    (caller: Caller, onChange?: (all: Property[]) => unknown) =>
      follow(caller, propertyCalls.all(), [], onChange),
  ),
} as AppProperties;
