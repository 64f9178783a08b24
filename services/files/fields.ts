/** The kinds of field that brezza's YAML files share, and checking a file against its schema. */
import * as v from "valibot";
import { DURATION, parseDuration } from "../../kernel/duration-text.ts";
import { DECIMAL } from "./decimal.ts";
import type { Document } from "./document.ts";
import { InputError } from "./input-error.ts";
import { suggest } from "./nearest.ts";
import { parseSize, SIZE } from "./sizes.ts";

export type Field<Output> = v.GenericSchema<unknown, Output>;
type Fallback = string | number | boolean | object;

export function described<Schema extends v.GenericSchema>(
  schema: Schema,
  text: string,
): Field<v.InferOutput<Schema>> {
  return v.pipe(schema, v.description(text));
}

/** A field that may be left out or left empty. */
export function withDefault<Output>(
  schema: Field<Output>,
  fallback: Fallback,
  text: string,
): v.NullishSchema<Field<Output>, Fallback> {
  return v.nullish(described(schema, text), fallback);
}

/** Any scalar, as written: `name: 2048` is a name. */
export const text: Field<string> = v.pipe(
  v.union([v.string(), v.number(), v.boolean()], "must be text; if it is, put it in quotes"),
  v.transform(String),
);

/** Also `"8080"` and `0x44`. */
export function integer(least: number, most: number): Field<number> {
  const message = `must be a whole number from ${least} to ${most}`;
  const bounded = v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(least, message),
    v.maxValue(most, message),
  );
  const spelled = v.pipe(
    v.string(),
    v.regex(/^([+-]?\d+|0x[\dA-Fa-f]+)$/, message),
    v.check(
      (digits) => !/^[+-]?0\d/.test(digits),
      "starts with a 0, which may mean octal or not; leave that out",
    ),
    v.transform(Number),
    bounded,
  );
  return v.lazy((input) => (typeof input === "string" ? spelled : bounded));
}

/** Also `21.50` and `1e3`, which the reader keeps as text. */
export const decimal: Field<number> = v.lazy((input) => {
  const message = "must be a number, with a point before its decimals";
  return typeof input === "string"
    ? v.pipe(v.string(), v.regex(DECIMAL, message), v.transform(Number), v.finite(message))
    : v.number(message);
});

function quantity(
  pattern: RegExp,
  parse: (text: string) => number | undefined,
  message: string,
  least: string,
): Field<number> {
  return v.pipe(
    v.string(message),
    v.regex(pattern, message),
    v.transform((written) => parse(written) ?? 0),
    v.check((value) => value >= (parse(least) ?? 0), `must be at least ${least}`),
  );
}

/** In milliseconds. */
export function duration(least: string): Field<number> {
  return quantity(
    DURATION,
    parseDuration,
    "must be a time with its unit, such as 500ms, 2s or 1.5m",
    least,
  );
}

/** In bytes. */
export function size(least: string): Field<number> {
  return quantity(SIZE, parseSize, "must be a size with its unit, such as 64kB or 128MB", least);
}

/** Picks a schema by the value, so that an error is about the form that was meant. `all` are the forms, for editors. */
export function byValue<Output>(
  pick: (input: unknown) => Field<Output>,
  all: readonly Field<unknown>[],
): Field<Output> {
  return v.lazy((input) => (input === undefined ? (v.union(all) as Field<Output>) : pick(input)));
}

/** A limit, or `off` for none, which is `Infinity`. */
export function orOff(limit: Field<number>): Field<number> {
  const off = v.pipe(
    v.literal("off"),
    v.transform(() => Infinity),
  );
  return byValue((input) => (input === "off" ? off : limit), [limit, off]);
}

export function choice<const Option extends string>(...options: Option[]): Field<Option> {
  return v.picklist(options, `must be one of ${options.join(", ")}`);
}

export function list<Item>(item: Field<Item>): Field<Item[]> {
  return v.array(item, 'must be a list: write [a, b], or one "- item" a line');
}

const NOT_A_MAP = 'must be a map: write one "key: value" a line, indented alike';

/** The library would read a list as a map of its indexes. */
function refusingLists<Output>(schema: Field<Output>): Field<Output> {
  return v.lazy((input) => (Array.isArray(input) ? v.never(NOT_A_MAP) : schema));
}

export function mapOf<Value>(
  value: Field<Value>,
  key: v.GenericSchema<string> = v.string(),
): Field<Record<string, Value>> {
  return refusingLists(v.record(key, value, NOT_A_MAP));
}

export type Fields<Entries extends v.ObjectEntries> = v.InferOutput<
  v.ObjectSchema<Entries, undefined>
>;

/** A map whose unknown keys are ignored, as App Lab ignores them. */
export function openMap<const Entries extends v.ObjectEntries>(
  entries: Entries,
): Field<Fields<Entries>> {
  return refusingLists(
    v.object(entries, (issue) => (issue.expected === "Object" ? NOT_A_MAP : "is missing; add it")),
  );
}

/** A map in which an unknown key is an error that names the nearest known one. */
export function closedMap<const Entries extends v.ObjectEntries>(
  entries: Entries,
): Field<Fields<Entries>> {
  return refusingLists(
    v.strictObject(entries, (issue) => {
      if (issue.expected === "Object") return NOT_A_MAP;
      if (issue.expected !== "never") return "is missing; add it";
      return `is not a known key; ${suggest(String(issue.input), Object.keys(entries))}`;
    }),
  );
}

export type Variants<Key extends string, Forms extends Record<string, v.ObjectEntries>> = {
  [Name in keyof Forms]: Record<Key, Name> & Fields<Forms[Name]>;
}[keyof Forms];

/** One of several closed maps, told apart by the value of `key`. */
export function byKey<
  const Key extends string,
  const Forms extends Record<string, v.ObjectEntries>,
>(key: Key, forms: Forms): Field<Variants<Key, Forms>> {
  const maps = new Map(
    Object.entries(forms).map(([name, entries]) => [
      name,
      closedMap({ [key]: v.literal(name), ...entries }),
    ]),
  );
  const unknown = openMap({ [key]: choice(...maps.keys()) });
  const pick = (input: unknown): Field<unknown> =>
    maps.get((input as Record<string, string> | null)?.[key] ?? "") ?? unknown;
  return byValue(pick, [...maps.values()]) as Field<Variants<Key, Forms>>;
}

/** Also `True` and `FALSE`, which the reader keeps as text. */
export const flag: Field<boolean> = v.lazy((input) => {
  const message = "must be true or false";
  return typeof input === "string"
    ? v.pipe(
        v.string(),
        v.regex(/^(true|false)$/i, message),
        v.transform((word) => word.toLowerCase() === "true"),
      )
    : v.boolean(message);
});

/** Throws an `InputError` for the first field that is wrong. An empty file is an empty map. */
export function check<Output>(file: Document, schema: Field<Output>): Output {
  const result = v.safeParse(schema, file.value ?? {});
  if (result.success) return result.output;
  // A misspelt key also makes the right one look missing, and is the better thing to report.
  const issue =
    result.issues.find(({ expected, type }) => type === "strict_object" && expected === "never") ??
    result.issues[0];
  const keys = issue.path?.map(({ key }) => key) ?? [];
  const name = keys
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`))
    .join("")
    .slice(1);
  throw new InputError(file.locate(keys), `${name || "the file"} ${issue.message}`);
}
