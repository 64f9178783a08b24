import { MOST_DEPTH } from "./framer.ts";

/** The encoder would send a `Map` or a `Set` as `{}`, and a `Float32Array` as its raw bytes. */
export function toWire(value: unknown, depth = 0): unknown {
  if (
    typeof value !== "object" ||
    value === null ||
    value instanceof Uint8Array ||
    value instanceof Date
  )
    return value;
  if (depth === MOST_DEPTH)
    throw new RangeError(`a value contains itself, or is more than ${MOST_DEPTH} levels deep`);
  const child = (item: unknown): unknown => toWire(item, depth + 1);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (!(value instanceof Map) && Symbol.iterator in value)
    return Array.from(value as Iterable<unknown>, child);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(entries.map(([key, item]) => [key, child(item)]));
}
