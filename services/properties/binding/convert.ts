/** Turns one text into what a schema takes in, or throws an error that says what was expected. */
import * as DateTime from "effect/DateTime";
import * as Schema from "effect/Schema";
import type { AST, Declaration, Link, LiteralValue } from "effect/SchemaAST";
import * as SchemaParser from "effect/SchemaParser";
import type { Transformation } from "effect/SchemaTransformation";
import type { FieldOptions } from "./field.ts";
import { registered, splitters } from "./registry.ts";
import { toBigInt, toBoolean, toDuration, toNumber } from "./scalars.ts";
import { builtInName } from "./shape.ts";
import { toDate } from "./time-layout.ts";

type Convert = (text: string, options: FieldOptions) => unknown;

const CONVERTERS: Readonly<Record<string, Convert>> = {
  Number: toNumber,
  BigInt: toBigInt,
  Boolean: toBoolean,
  Null: (text) => (text === "" || text === "null" ? null : text),
  Duration: toDuration,
  Date: (text, { timeFormat }) => toDate(text, timeFormat),
  DateTimeUtc: (text, { timeFormat }) => DateTime.makeUnsafe(toDate(text, timeFormat)),
  RegExp: (text) => new RegExp(text),
};

function isWrittenAs(literal: LiteralValue, text: string): boolean {
  const convert = { string: String, number: toNumber, bigint: toBigInt, boolean: toBoolean }[
    typeof literal as "string"
  ];
  try {
    return convert(text) === literal;
  } catch {
    return false;
  }
}

/** Text that it has no rule for stays text, for the schema to judge. */
export function convert(input: AST, text: string, options: FieldOptions): unknown {
  if (input._tag === "Literal") return isWrittenAs(input.literal, text) ? input.literal : text;
  if (input._tag === "Enum") {
    const entry =
      input.enums.find(([, value]) => isWrittenAs(value, text)) ??
      input.enums.find(([name]) => name === text);
    return entry?.[1] ?? text;
  }
  const converter =
    CONVERTERS[input._tag === "Declaration" ? (builtInName(input) ?? "") : input._tag];
  return converter === undefined ? text : converter(text, options);
}

export function split(
  text: string,
  { splitter, separator = "," }: FieldOptions,
): readonly string[] {
  if (text.trim() === "") return [];
  if (splitter !== undefined) return registered(splitters, "splitter", splitter)(text);
  return text
    .trim()
    .split(separator)
    .map((item) => item.trim());
}

/** How a declared type, such as a URL, a set or a secret, is made of plain values. */
export interface Recipe {
  readonly ingredients: AST;
  make(ingredients: unknown): unknown;
}

const recipes = new WeakMap<Declaration, Recipe | undefined>();

function findRecipe(input: Declaration): Recipe | undefined {
  const { toCodecJson, toCodec, expected = "another value" } = input.annotations ?? {};
  const linkFor = (toCodecJson ?? toCodec) as
    | ((parameters: unknown[]) => Link | undefined)
    | undefined;
  const link = linkFor?.(input.typeParameters.map((parameter) => Schema.make(parameter)));
  if (link === undefined || (builtInName(input) ?? "") in CONVERTERS) return undefined;
  // The schema's own copy of Effect must make the value: a Redacted of another copy cannot be opened.
  const decode = SchemaParser.decodeUnknownSync(
    Schema.Unknown.pipe(
      Schema.decodeTo(Schema.Unknown, link.transformation as Transformation<unknown, unknown>),
    ),
  );
  return {
    ingredients: link.to,
    make(ingredients): unknown {
      try {
        return decode(ingredients);
      } catch {
        throw new Error(`expected ${expected}`);
      }
    },
  };
}

export function recipeOf(input: Declaration): Recipe | undefined {
  if (!recipes.has(input)) recipes.set(input, findRecipe(input));
  return recipes.get(input);
}
