/**
 * Plain data as JSON Lines, with bytes as hexadecimal text. It goes straight into a buffer, since making
 * strings of it costs twice as much. Each `put` gives the place after what it has put, and
 * drops what is past the buffer's end.
 */

const USUAL_BYTES = 512 * 1024;
/** Up to here, the digits of a number can be had from small integers. */
const MOST_QUICK_NUMBER = 2 ** 30;
const HEX_DIGITS = Buffer.from("0123456789abcdef");
const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const LIST_START = 0x5b;
const BACKSLASH = 0x5c;
const LIST_END = 0x5d;
const MAP_START = 0x7b;
const MAP_END = 0x7d;
const TILDE = 0x7e;

function putAscii(buffer: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) buffer[at++] = text.charCodeAt(index);
  return at;
}

function putText(buffer: Buffer, start: number, text: string): number {
  let at = start;
  buffer[at++] = QUOTE;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < SPACE || code > TILDE || code === QUOTE || code === BACKSLASH)
      return putAscii(buffer, start, Buffer.from(JSON.stringify(text)).toString("latin1"));
    buffer[at++] = code;
  }
  buffer[at++] = QUOTE;
  return at;
}

function putBytes(buffer: Buffer, at: number, bytes: Uint8Array): number {
  buffer[at++] = QUOTE;
  for (let index = 0; index < bytes.length; index++) {
    buffer[at++] = HEX_DIGITS[(bytes[index] as number) >> 4] as number;
    buffer[at++] = HEX_DIGITS[(bytes[index] as number) & 15] as number;
  }
  buffer[at++] = QUOTE;
  return at;
}

function putDigits(buffer: Buffer, at: number, value: number, count: number): number {
  for (let place = count - 1, rest = value; place >= 0; place--, rest = (rest / 10) | 0)
    buffer[at + place] = ZERO + (rest % 10);
  return at + count;
}

/** Counts and times have three decimals at most. */
function putNumber(buffer: Buffer, at: number, value: number): number {
  if (value < 0 || value >= MOST_QUICK_NUMBER || Math.round(value * 1000) / 1000 !== value)
    return putAscii(buffer, at, JSON.stringify(value));
  const whole = value | 0;
  let count = 1;
  for (let rest = whole; rest >= 10; rest = (rest / 10) | 0) count++;
  at = putDigits(buffer, at, whole, count);
  if (whole === value) return at;
  buffer[at++] = POINT;
  return putDigits(buffer, at, Math.round((value - whole) * 1000) | 0, 3);
}

function putList(buffer: Buffer, at: number, items: readonly unknown[]): number {
  buffer[at++] = LIST_START;
  for (let index = 0; index < items.length; index++) {
    if (index > 0) buffer[at++] = COMMA;
    at = put(buffer, at, items[index]);
  }
  buffer[at++] = LIST_END;
  return at;
}

function putMap(buffer: Buffer, start: number, fields: Record<string, unknown>): number {
  let at = start;
  buffer[at++] = MAP_START;
  for (const key in fields) {
    const value = fields[key];
    if (value === undefined) continue;
    if (at > start + 1) buffer[at++] = COMMA;
    at = putText(buffer, at, key);
    buffer[at++] = COLON;
    at = put(buffer, at, value);
  }
  buffer[at++] = MAP_END;
  return at;
}

function put(buffer: Buffer, at: number, value: unknown): number {
  if (typeof value === "string") return putText(buffer, at, value);
  if (typeof value === "number") return putNumber(buffer, at, value);
  if (typeof value !== "object" || value === null) return putAscii(buffer, at, `${value ?? null}`);
  if (Array.isArray(value)) return putList(buffer, at, value);
  if (value instanceof Uint8Array) return putBytes(buffer, at, value);
  return putMap(buffer, at, value as Record<string, unknown>);
}

export class JsonLines {
  /** In bytes. Making it less takes back what was added. */
  length = 0;
  #buffer: Buffer = Buffer.allocUnsafe(USUAL_BYTES);

  /** They are valid until the next change. */
  get bytes(): Uint8Array {
    return this.#buffer.subarray(0, this.length);
  }

  add(value: object): void {
    const end = put(this.#buffer, this.length, value);
    if (end >= this.#buffer.length) {
      this.#buffer = Buffer.concat([this.bytes], 2 * end);
      put(this.#buffer, this.length, value);
    }
    this.#buffer[end] = NEWLINE;
    this.length = end + 1;
  }

  clear(): void {
    this.length = 0;
    if (this.#buffer.length > USUAL_BYTES) this.#buffer = Buffer.allocUnsafe(USUAL_BYTES);
  }
}
