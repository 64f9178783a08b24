/** What is inside an envelope: each value's own bytes, and its meaning where that is needed. */
import { Decoder } from "@msgpack/msgpack";
import type { Notification, Request, Response } from "./envelope.ts";
import { splitValues } from "./scanner.ts";

const narrow = new Decoder();
const wide = new Decoder({ useBigInt64: true });

function narrowed(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return value.map(narrowed);
  if (value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value as object).map(([key, item]) => [key, narrowed(item)]),
  );
}

/** An integer is a `bigint` only if a number would round it. Throws on what JavaScript cannot hold. */
export function decodeValue(raw: Uint8Array): unknown {
  // Decoded byte arrays are views of their input, so it is a copy that shares nothing.
  const own = new Uint8Array(raw);
  return own.includes(0xcf) || own.includes(0xd3) ? narrowed(wide.decode(own)) : narrow.decode(own);
}

export function rawParamsOf({ tail, paramsAt }: Request | Notification): Buffer[] {
  const first = tail[paramsAt];
  return splitValues(tail.subarray(paramsAt + (first === 0xdc ? 3 : first === 0xdd ? 5 : 1)));
}

export function rawOutcomeOf({ tail }: Response): {
  readonly error: Buffer;
  readonly result: Buffer;
} {
  const [error, result] = splitValues(tail) as [Buffer, Buffer];
  return { error, result };
}

const NIL = 0xc0;

export function isSuccess({ tail }: Response): boolean {
  return tail[0] === NIL;
}

export type WireKind = "nil" | "bool" | "int" | "float" | "str" | "bin" | "array" | "map" | "ext";

export function kindOf([first = NIL]: Uint8Array): WireKind {
  if (first < 0x80 || first >= 0xe0 || (first >= 0xcc && first <= 0xd3)) return "int";
  if (first < 0x90 || first >= 0xde) return "map";
  if (first < 0xa0 || first >= 0xdc) return "array";
  if (first < 0xc0 || first >= 0xd9) return "str";
  if (first === NIL) return "nil";
  if (first <= 0xc3) return "bool";
  if (first <= 0xc6) return "bin";
  return first === 0xca || first === 0xcb ? "float" : "ext";
}

/** The content of a str or a bin. An MCU's text need not be UTF-8. */
export function contentOf(raw: Buffer): Buffer {
  const first = raw[0] as number;
  return raw.subarray(first < 0xc0 ? 1 : 1 + (1 << (first - (first >= 0xd9 ? 0xd9 : 0xc4))));
}
