/**
 * The outside of a MessagePack-RPC message: its type, id and method. What follows is the payload,
 * which a router passes on untouched.
 */

import { encodeValue } from "./encode-value.ts";
import { MOST_MESSAGE_BYTES } from "./scanner.ts";

/** `[0, id, method, params]`. `tail` is all that follows the id. */
export interface Request {
  readonly type: "request";
  readonly id: number;
  readonly method: string;
  readonly tail: Buffer;
  /** Where the params start in `tail`. */
  readonly paramsAt: number;
}

/** `[1, id, error, result]` */
export interface Response {
  readonly type: "response";
  readonly id: number;
  readonly tail: Buffer;
}

/** `[2, method, params]`. `tail` starts at the method. */
export interface Notification {
  readonly type: "notification";
  readonly method: string;
  readonly tail: Buffer;
  readonly paramsAt: number;
}

export type Envelope = Request | Response | Notification;

const INVALID = -1;
const MOST_ERROR_LENGTH = 2048;

/** Reads the heads of values in a message that is known to be whole. */
class Cursor {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  arrayLength(): number {
    const first = this.bytes[this.at++] as number;
    if (first >= 0x90 && first < 0xa0) return first & 0x0f;
    return first === 0xdc ? this.#unsigned(2) : first === 0xdd ? this.#unsigned(4) : INVALID;
  }

  /** A whole number from 0 to 2^53, in any integer encoding. */
  count(): number {
    const first = this.bytes[this.at++] as number;
    if (first < 0x80) return first;
    if (first < 0xcc || first > 0xd3) return INVALID;
    const isNegative = first >= 0xd0 && (this.bytes[this.at] as number) >= 0x80;
    const size = 1 << (first & 3);
    const value =
      size === 8 ? this.#unsigned(4) * 2 ** 32 + this.#unsigned(4) : this.#unsigned(size);
    return isNegative || !Number.isSafeInteger(value) ? INVALID : value;
  }

  text(): string | undefined {
    const first = this.bytes[this.at++] as number;
    let length: number;
    if (first >= 0xa0 && first < 0xc0) length = first & 0x1f;
    else if (first >= 0xd9 && first <= 0xdb) length = this.#unsigned(1 << (first - 0xd9));
    else return undefined;
    this.at += length;
    return this.bytes.toString("utf8", this.at - length, this.at);
  }

  #unsigned(size: number): number {
    this.at += size;
    return this.bytes.readUIntBE(this.at - size, size);
  }
}

/** Gives nothing for a value of the wrong shape, which the protocol says to skip. */
export function readEnvelope(message: Buffer): Envelope | undefined {
  const cursor = new Cursor(message);
  const length = cursor.arrayLength();
  if (length !== 3 && length !== 4) return undefined;
  const type = cursor.count();
  if (length === 3 ? type !== 2 : type !== 0 && type !== 1) return undefined;
  const id = type === 2 ? 0 : cursor.count();
  if (id === INVALID) return undefined;

  const tailAt = cursor.at;
  const tail = message.subarray(tailAt);
  if (type === 1) return { type: "response", id, tail };
  const method = cursor.text();
  const paramsAt = cursor.at - tailAt;
  if (method === undefined || cursor.arrayLength() === INVALID) return undefined;
  return type === 0
    ? { type: "request", id, method, tail, paramsAt }
    : { type: "notification", method, tail, paramsAt };
}

const TYPE_NUMBERS = { request: 0, response: 1, notification: 2 } as const;

/** The bytes that go before a tail, with the id in its shortest form. */
export function head(type: Envelope["type"], id = 0): Uint8Array {
  const number = TYPE_NUMBERS[type];
  if (type === "notification") return Uint8Array.of(0x93, number);
  if (id < 0x80) return Uint8Array.of(0x94, number, id);
  if (id <= 0xff) return Uint8Array.of(0x94, number, 0xcc, id);
  if (id <= 0xffff) return Uint8Array.of(0x94, number, 0xcd, id >>> 8, id);
  if (id <= 0xffffffff)
    return Uint8Array.of(0x94, number, 0xce, id >>> 24, id >>> 16, id >>> 8, id);
  return Buffer.concat([Uint8Array.of(0x94, number), encodeValue(id)]);
}

/** The same message under another id. */
export function withId({ type, tail }: Envelope, id?: number): Uint8Array {
  return Buffer.concat([head(type, id), tail]);
}

function encodeMessage(message: unknown[]): Uint8Array {
  const bytes = encodeValue(message);
  if (bytes.length > MOST_MESSAGE_BYTES) {
    throw new RangeError(`the message is larger than ${MOST_MESSAGE_BYTES} bytes`);
  }
  return bytes;
}

/** These throw if a value has no MessagePack form, or the message is past the router's limits. */
export const encode = {
  request: (id: number, method: string, params: readonly unknown[]): Uint8Array =>
    encodeMessage([0, id, method, params]),
  result: (id: number, value: unknown): Uint8Array => encodeMessage([1, id, null, value]),
  error: (id: number, code: number, message: string): Uint8Array =>
    encodeMessage([1, id, [code, message.slice(0, MOST_ERROR_LENGTH)], null]),
  /** The tail of a response, which is all that follows its id. */
  resultTail: (value: unknown): Uint8Array => encodeMessage([null, value]).subarray(1),
  errorTail: (code: number, message: string): Uint8Array =>
    encodeMessage([[code, message.slice(0, MOST_ERROR_LENGTH)], null]).subarray(1),
  notification: (method: string, params: readonly unknown[]): Uint8Array =>
    encodeMessage([2, method, params]),
};
