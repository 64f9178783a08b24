/** Decoding what is inside an envelope. Each of these throws on a value that JavaScript cannot hold. */
import { Decoder } from "@msgpack/msgpack";
import type { Notification, Request, Response } from "./envelope.ts";

const decoder = new Decoder();

export function paramsOf({ tail, paramsAt }: Request | Notification): unknown[] {
  // Decoded byte arrays are views of their input, so it is a copy that shares nothing.
  return decoder.decode(new Uint8Array(tail.subarray(paramsAt))) as unknown[];
}

export function outcomeOf({ tail }: Response): {
  readonly error: unknown;
  readonly result: unknown;
} {
  const [error, result] = decoder.decodeMulti(new Uint8Array(tail));
  return { error, result };
}
