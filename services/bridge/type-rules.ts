/** What each declared type takes. For what arrives, these are the rules of the MCU's own library. */
import { inspect } from "node:util";
import { float32 } from "../router/encode-value.ts";
import { decodeValue, kindOf, type WireKind } from "../router/payload.ts";
import type { StandardSchema, Type, WireTypes } from "./method.ts";

/** The value is not of its declared type. */
export class Mismatch extends Error {}

const KINDS: Readonly<Partial<Record<keyof WireTypes, readonly WireKind[]>>> = {
  bool: ["bool"],
  float: ["float", "int"],
  double: ["float", "int"],
  string: ["str"],
  bytes: ["bin"],
  array: ["array"],
  map: ["map"],
};

const TESTS: Readonly<Partial<Record<keyof WireTypes, (value: unknown) => boolean>>> = {
  bool: (value) => typeof value === "boolean",
  float: (value) => typeof value === "number",
  double: (value) => typeof value === "number",
  string: (value) => typeof value === "string",
  bytes: (value) => value instanceof Uint8Array,
  array: (value) => Array.isArray(value),
  map: (value) => typeof value === "object" && value !== null && !Array.isArray(value),
  any: () => true,
};

interface IntegerType {
  readonly isSigned: boolean;
  readonly bits: number;
}

function integerType(type: string): IntegerType | undefined {
  const [, unsigned, bits] = /^(u?)int(8|16|32|64)$/.exec(type) ?? [];
  return bits === undefined ? undefined : { isSigned: unsigned === "", bits: Number(bits) };
}

function fits(value: unknown, { isSigned, bits }: IntegerType): boolean {
  if (typeof value !== "bigint" && !Number.isSafeInteger(value)) return false;
  const whole = BigInt(value as number | bigint);
  return (isSigned ? BigInt.asIntN(bits, whole) : BigInt.asUintN(bits, whole)) === whole;
}

/** An integer must be encoded no wider than its type, and for an unsigned type as an unsigned one. */
function isEncodedAs(raw: Uint8Array, { isSigned, bits }: IntegerType): boolean {
  const first = raw[0] as number;
  return kindOf(raw) === "int" && (raw.length - 1) * 8 <= bits && (isSigned || first < 0xd0);
}

function validated({ "~standard": schema }: StandardSchema, value: unknown): unknown {
  const result = schema.validate(value) as {
    value?: unknown;
    issues?: readonly { message: string }[];
  };
  if (result instanceof Promise) throw new Mismatch("its schema is asynchronous");
  if (result.issues !== undefined)
    throw new Mismatch(result.issues.map(({ message }) => message).join("; "));
  return result.value;
}

/** What to encode for a value that is to be sent. Throws a `Mismatch`. */
export function outgoing(type: Type, value: unknown): unknown {
  if (typeof type !== "string") {
    validated(type, value);
    return value;
  }
  const integer = integerType(type);
  if (integer ? !fits(value, integer) : !TESTS[type]?.(value))
    throw new Mismatch(`${inspect(value, { depth: 0 })} is no ${type}`);
  return type === "float" ? float32(value as number) : value;
}

/**
 * The value in bytes that have arrived. Throws a `Mismatch`. On an MCU, an unsigned number that is
 * too large for its signed type is no error but 0: `onOverflow` asks for that, and is told.
 */
export function incoming(
  type: Type,
  raw: Uint8Array,
  onOverflow?: (note: string) => void,
): unknown {
  if (typeof type !== "string") return validated(type, decodeValue(raw));
  const integer = integerType(type);
  if (integer ? !isEncodedAs(raw, integer) : KINDS[type]?.includes(kindOf(raw)) === false) {
    throw new Mismatch(`this ${kindOf(raw)} is no ${type}`);
  }
  const value = decodeValue(raw);
  if (type === "float" || type === "double")
    return type === "float" ? Math.fround(Number(value)) : Number(value);
  if (integer === undefined || fits(value, integer)) return value;
  if (onOverflow === undefined) throw new Mismatch(`${value} is no ${type}`);
  onOverflow(`${value} does not fit an ${type}, so the MCU makes it 0`);
  return 0;
}
