/** What a test writes for a time, a text, a picture or a transfer. Nothing checks its types, so each throws an `InputError` for nonsense. */
import { MATRIX } from "../../drivers/ports.ts";
import { parseDuration } from "../../kernel/duration-text.ts";
import { InputError } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import type { PinLevel, TextPattern, Time, TransferPattern } from "./board-api.ts";
import { type EventOf, quoted, type Transfer } from "./events.ts";

const PIXELS = MATRIX.rows * MATRIX.columns;
/** The MCU's PWM has 255 steps. */
const DUTY_TOLERANCE = 0.004;
/** Node's timers go no further. */
const MOST_MILLIS = 2 ** 31 - 1;

export function millisOf(time: Time): number {
  const millis = typeof time === "string" ? parseDuration(time) : time;
  if (typeof millis === "number" && millis >= 0 && millis <= MOST_MILLIS) return millis;
  throw new InputError(
    quoted(time),
    'is no time of up to 24 days; write milliseconds, or such as "500ms", "2s" or "1h"',
  );
}

export function oneOf(what: string, given: string, choices: readonly string[]): void {
  if (!choices.includes(given))
    throw new InputError(quoted(given), `is no ${what}; ${suggest(String(given), choices)}`);
}

/** An option that was ignored would make an expectation easier to meet. */
export function checkOptions<Options>(
  options: Options,
  ...known: (keyof Options & string)[]
): void {
  if (typeof options !== "object" || options === null || Array.isArray(options))
    throw new InputError(quoted(options), `is no set of options; write { ${known.join(", ")} }`);
  for (const key of Object.keys(options)) oneOf("option here", key, known);
}

export function textMatcher(pattern: TextPattern): (text: string) => boolean {
  if (typeof pattern === "string") return (text) => text.includes(pattern);
  if (pattern instanceof RegExp) return (text) => text.search(pattern) >= 0;
  throw new InputError(quoted(pattern), "is neither text nor a regular expression");
}

export function levelMatcher(wanted: PinLevel): (pin: EventOf<"pin">) => boolean {
  const isPwm = typeof wanted === "object";
  const duty: unknown = isPwm ? wanted?.duty : Number(wanted);
  if (typeof duty !== "number" || !(duty >= 0 && duty <= 1))
    throw new InputError(quoted(wanted), "is no level; write true, false, or { duty } from 0 to 1");
  return (pin) => Math.abs((pin.duty ?? Number(pin.level)) - duty) <= (isPwm ? DUTY_TOLERANCE : 0);
}

export function pictureMatcher(
  picture: string | ArrayLike<number>,
): (frame: Uint8Array) => boolean {
  const signs =
    typeof picture === "string" ? picture.replace(/\s/g, "") : Array.from(picture).join("");
  if (signs.length !== PIXELS || /[^.#0-7]/.test(signs))
    throw new InputError(
      "the picture",
      `must have ${MATRIX.rows} rows of ${MATRIX.columns} pixels, each ".", "#" or 0 to ${MATRIX.brightest}`,
    );
  const pattern = new RegExp(signs.replaceAll(".", "0").replaceAll("#", "[^0]"));
  return (frame) => pattern.test(frame.join(""));
}

function bytesOf(wanted: ArrayLike<number> | string): Buffer {
  if (typeof wanted === "string") return Buffer.from(wanted);
  const numbers = Array.from(wanted);
  if (numbers.length === wanted.length && numbers.every((byte) => byte === (byte & 0xff)))
    return Buffer.from(numbers);
  throw new InputError(quoted(wanted), "is no list of bytes; write such as [0x0f, 1], or text");
}

/** A stream's bytes come in pieces of any size, so what is looked for there may span several. */
function bytesMatcher(
  wanted: TransferPattern["read"],
  isStream: boolean,
): (bytes: Uint8Array) => boolean {
  if (wanted === undefined) return () => true;
  const needle = bytesOf(wanted);
  if (needle.length === 0) return (bytes) => bytes.length === 0;
  if (!isStream) return (bytes) => Buffer.from(bytes).includes(needle);
  let seen = Buffer.alloc(0);
  let isFound = false;
  return (bytes) => {
    seen = Buffer.concat([seen.subarray(-needle.length), bytes]);
    isFound ||= seen.includes(needle);
    return isFound;
  };
}

export function transferMatcher(
  { address, wrote, read, error }: TransferPattern,
  isStream: boolean,
): (transfer: Transfer) => boolean {
  const [hasWritten, hasRead] = [bytesMatcher(wrote, isStream), bytesMatcher(read, isStream)];
  return (transfer) =>
    transfer.error === error &&
    (address === undefined || transfer.address === address) &&
    [hasWritten(transfer.wrote), hasRead(transfer.read)].every(Boolean);
}
