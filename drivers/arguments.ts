/** Checks of a driver's arguments. What nrfx asserts is an oops here. */
import { inspect } from "node:util";
import { Oops } from "../kernel/errors.ts";
import { checkInteger, checkOptions } from "../kernel/syscall/arguments.ts";

export type Bytes = Uint8Array | readonly number[];

/** The longest UARTE or SPIM transfer of an nRF52840. */
export const MOST_DMA_BYTES = 65_535;
export const NO_BYTES: Uint8Array = new Uint8Array();

export function checkChoice<const Choice>(
  name: string,
  value: Choice,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value)) return value;
  throw new Oops(
    `${name} must be one of ${choices.map((choice) => inspect(choice)).join(", ")}, not ${inspect(value)}`,
  );
}

/** Fills in what was left out. A key that has no default is an oops, so that none is ignored. */
export function withDefaults<Options extends object>(
  defaults: Options,
  given: Partial<Options> = {},
): Options {
  const keys = Object.keys(defaults);
  const entries = Object.entries(checkOptions(given, `{ ${keys[0]} }`));
  for (const [key] of entries) checkChoice("an option", key, keys);
  return { ...defaults, ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)) };
}

export function checkBuffer<Buffer extends Uint8Array | Int16Array>(
  name: string,
  value: unknown,
  type: new (length: number) => Buffer,
  most = Infinity,
): Buffer {
  if (!(value instanceof type))
    throw new Oops(`${name} must be a ${type.name}, not ${inspect(value, { depth: 0 })}`);
  checkInteger(`the length of ${name}`, value.length, 0, most);
  return value;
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
