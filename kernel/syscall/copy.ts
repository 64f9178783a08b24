/** Copying values that an app hands to the kernel, so that neither side sees the other's changes. */
import { inspect } from "node:util";
import { Oops } from "../errors.ts";
import { recordOf } from "./objects.ts";

/** A cycle ends here too. */
const MOST_MESSAGE_DEPTH = 32;
/** Counted about as V8 stores it: by values, objects, and the length of each string and byte array. */
export const MOST_MESSAGE_BYTES: number = 1024 * 1024;
export const VALUE_BYTES = 8;
const OBJECT_BYTES = 56;

interface Budget {
  readonly limit: number;
  /** A handle means nothing in another app. */
  readonly allowsHandles: boolean;
  spent: number;
}

/** Copies plain data; handles stay as they are. Anything else is an oops. */
export function copyValue<T>(message: T): T {
  if (typeof message === "number") return message;
  return copy(message, 0, { limit: MOST_MESSAGE_BYTES, allowsHandles: true, spent: 0 }) as T;
}

/** The same for a message to another app: no handles, and at most `limit` bytes. */
export function copyShared<T>(message: T, limit: number): T {
  return copy(message, 0, { limit, allowsHandles: false, spent: 0 }) as T;
}

function spend(budget: Budget, bytes: number): void {
  budget.spent += bytes;
  if (budget.spent > budget.limit)
    throw new Oops(`the message is larger than ${budget.limit} bytes`);
}

function copy(value: unknown, depth: number, budget: Budget): unknown {
  if (typeof value === "bigint") spend(budget, value.toString(16).length / 2);
  spend(budget, VALUE_BYTES + (typeof value === "string" ? value.length : 0));
  if (typeof value === "function" || typeof value === "symbol") throw notData(value);
  if (typeof value !== "object" || value === null) return value;
  if (depth === MOST_MESSAGE_DEPTH) {
    throw new Oops(
      `the message contains itself, or is more than ${MOST_MESSAGE_DEPTH} levels deep`,
    );
  }
  spend(budget, depth === 0 ? 0 : OBJECT_BYTES);
  const child = (item: unknown): unknown => copy(item, depth + 1, budget);

  if (Array.isArray(value)) return Array.from(value, child);
  if (Object.getPrototypeOf(value) === Object.prototype) {
    const fields: Record<string, unknown> = { ...value };
    for (const key of Object.keys(fields)) {
      spend(budget, key.length);
      fields[key] = child(fields[key]);
    }
    return fields;
  }
  if (recordOf(value) !== undefined) {
    if (budget.allowsHandles) return value;
    throw new Oops(`a handle cannot be sent to another app, and ${value} is one`);
  }
  if (value instanceof Map) return new Map(child([...value]) as [unknown, unknown][]);
  if (value instanceof Set) return new Set(child([...value]) as unknown[]);
  if (value instanceof Date) return new Date(value.getTime());
  if (value instanceof ArrayBuffer || (ArrayBuffer.isView(value) && "slice" in value)) {
    spend(budget, value.byteLength);
    // A Buffer's own `slice` shares its memory.
    return Buffer.isBuffer(value) ? new Uint8Array(value) : (value as Uint8Array).slice();
  }
  throw notData(value);
}

function notData(value: unknown): Oops {
  return new Oops(
    `${inspect(value, { depth: -1 })} cannot be copied; send numbers, text, arrays, plain objects, typed arrays, Map, Set or Date`,
  );
}
