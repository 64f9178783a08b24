/** Checks of a driver's arguments. What nrfx asserts is an oops here. */
import { inspect } from "node:util";
import { Oops } from "../kernel/errors.ts";
import { checkInteger, checkKeys } from "../kernel/syscall/arguments.ts";

export type Bytes = Uint8Array | readonly number[];

/** The longest UARTE or SPIM transfer of an nRF52840. */
export const MOST_DMA_BYTES = 65_535;
export const NO_BYTES: Uint8Array = new Uint8Array();

/** Fills in what was left out. A key that has no default is an oops, so that none is ignored. */
export function withDefaults<Options extends object>(
  defaults: Options,
  given: Partial<Options> = {},
): Options {
  checkKeys(given, Object.keys(defaults));
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(entries) };
}

export function checkBuffer<Buffer extends Uint8Array | Int16Array>(
  name: string,
  value: unknown,
  type: new (length: number) => Buffer,
  most = Infinity,
): Buffer {
  if (!(value instanceof type)) {
    const article = type.name.startsWith("I") ? "an" : "a";
    throw new Oops(`${name} must be ${article} ${type.name}, not ${inspect(value, { depth: 0 })}`);
  }
  checkInteger(`the length of ${name}`, value.length, 0, most);
  return value;
}

/** A buffer for a driver to fill, which has room for at least one item. */
export function checkRoom<Buffer extends Uint8Array | Int16Array>(
  value: unknown,
  type: new (length: number) => Buffer,
  most: number,
): Buffer {
  const buffer = checkBuffer("the buffer", value, type);
  checkInteger("the buffer's length", buffer.length, 1, most);
  return buffer;
}

/** A `Uint8Array` is borrowed, and a list of numbers is copied. */
export function toBytes(name: string, data: Bytes, most: number): Uint8Array {
  const bytes = Array.isArray(data)
    ? Uint8Array.from(data, (byte) => checkInteger(`a byte of ${name}`, byte, 0, 255))
    : data;
  return checkBuffer(name, bytes, Uint8Array, most);
}

export function joinBytes(...pieces: readonly Uint8Array[]): Uint8Array {
  return new Uint8Array(Buffer.concat(pieces));
}
