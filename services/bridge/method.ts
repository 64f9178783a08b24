/** Methods with declared types, which are checked when a call is sent and when it arrives. */

/** The types that a sketch can have, and what they are in JavaScript. */
export interface WireTypes {
  bool: boolean;
  int8: number;
  int16: number;
  int32: number;
  int64: number | bigint;
  uint8: number;
  uint16: number;
  uint32: number;
  uint64: number | bigint;
  /** Four bytes on the wire. */
  float: number;
  double: number;
  string: string;
  bytes: Uint8Array;
  array: unknown[];
  map: Record<string, unknown>;
  any: unknown;
}

/** A Standard Schema, as zod, valibot and Effect's `Schema.toStandardSchemaV1` make them. */
export interface StandardSchema<Output = unknown> {
  readonly "~standard": {
    validate(value: unknown): unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export type Type = keyof WireTypes | StandardSchema;

export type ValueOf<T> = T extends keyof WireTypes
  ? WireTypes[T]
  : T extends StandardSchema<infer Output>
    ? Output
    : unknown;
export type ValuesOf<Types extends readonly Type[]> = {
  -readonly [Index in keyof Types]: ValueOf<Types[Index]>;
};

export interface Method<
  Params extends readonly Type[] = readonly Type[],
  Result extends Type = Type,
> {
  readonly name: string;
  readonly params: Params;
  readonly result: Result;
}

/** A method's name alone checks nothing. */
export type MethodRef = string | Method;

/** Declares a method, to be passed where a call takes a method's name. */
export function method<const Params extends readonly Type[], const Result extends Type = "any">(
  name: string,
  params: Params,
  result?: Result,
): Method<Params, Result> {
  return { name, params, result: result ?? ("any" as Result) };
}

export function nameOf(reference: MethodRef): string {
  return typeof reference === "string" ? reference : reference.name;
}
