/** JavaScript's values as MessagePack. Whole numbers take their shortest form, which an MCU insists on. */
import { Encoder, ExtData } from "@msgpack/msgpack";
import { MOST_DEPTH } from "./scanner.ts";

class Float32 {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }
}

export type { Float32 };

/** Sends a number as a 4-byte float. Otherwise it goes as an integer if it is whole, and else in 8 bytes. */
export function float32(value: number): Float32 {
  return new Float32(value);
}

// The library takes these choices for a whole message, so containers are walked here.
const plain = new Encoder();
const asFloat32 = new Encoder({ forceFloat32: true, forceIntegerToFloat: true });
const asInt64 = new Encoder({ useBigInt64: true });

function containerHead(fixed: number, wide: number, count: number): Uint8Array {
  if (count < 16) return Uint8Array.of(fixed + count);
  if (count <= 0xffff) return Uint8Array.of(wide, count >>> 8, count);
  return Uint8Array.of(wide + 1, count >>> 24, count >>> 16, count >>> 8, count);
}

function isScalar(value: unknown): boolean {
  return value === null || (typeof value !== "object" && typeof value !== "bigint");
}

function encodeBigInt(value: bigint): Uint8Array {
  if (value < -(2n ** 63n) || value >= 2n ** 64n)
    throw new RangeError(`${value} does not fit in 64 bits`);
  return Number.isSafeInteger(Number(value)) ? plain.encode(Number(value)) : asInt64.encode(value);
}

function write(value: unknown, depth: number, parts: Uint8Array[]): void {
  if (
    isScalar(value) ||
    value instanceof Uint8Array ||
    value instanceof Date ||
    value instanceof ExtData
  )
    parts.push(plain.encode(value));
  else if (typeof value === "bigint") parts.push(encodeBigInt(value));
  else if (value instanceof Float32) parts.push(asFloat32.encode(value.value));
  else if (value instanceof ArrayBuffer) parts.push(plain.encode(new Uint8Array(value)));
  else if (depth >= MOST_DEPTH)
    throw new RangeError(`a value contains itself, or is more than ${MOST_DEPTH} levels deep`);
  else if (value instanceof Map || !(Symbol.iterator in (value as object))) {
    const entries =
      value instanceof Map
        ? [...value]
        : Object.entries(value as object).filter(([, item]) => item !== undefined);
    parts.push(containerHead(0x80, 0xde, entries.length));
    for (const item of entries.flat()) write(item, depth + 1, parts);
  } else {
    const items =
      value instanceof Float32Array
        ? Array.from(value, float32)
        : Array.from(value as Iterable<unknown>);
    if (items.every(isScalar)) parts.push(plain.encode(items));
    else {
      parts.push(containerHead(0x90, 0xdc, items.length));
      for (const item of items) write(item, depth + 1, parts);
    }
  }
}

/** Throws if a value has no MessagePack form. */
export function encodeValue(value: unknown): Uint8Array {
  const parts: Uint8Array[] = [];
  write(value, 0, parts);
  return Buffer.concat(parts);
}
