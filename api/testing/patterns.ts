/** What a test writes for a time, a text, a picture or a transfer. Each throws an `InputError` for nonsense. */
import { MATRIX } from "../../drivers/ports.ts";
import { InputError } from "../../services/files/input-error.ts";
import { suggest } from "../../services/files/nearest.ts";
import { parseDuration } from "../../services/files/quantities.ts";
import type { TextPattern, Time, TransferPattern } from "./board-api.ts";
import { quoted, type Transfer } from "./events.ts";

const PIXELS = MATRIX.rows * MATRIX.columns;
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

export function hasText(text: string, pattern: TextPattern): boolean {
  return typeof pattern === "string" ? text.includes(pattern) : text.search(pattern) >= 0;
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

/** A serial port's bytes come in pieces of any size, so what is looked for there may span several. */
export function transferMatcher(
  { address, wrote, read, error }: TransferPattern,
  isStream: boolean,
): (transfer: Transfer) => boolean {
  const finder = (wanted: TransferPattern["read"] = ""): ((bytes: Uint8Array) => boolean) => {
    const needle =
      typeof wanted === "string" ? Buffer.from(wanted) : Buffer.from(Array.from(wanted));
    let seen = Buffer.alloc(0);
    let isFound = false;
    return (bytes) => {
      seen = Buffer.concat([
        seen.subarray(isStream ? -needle.length || Infinity : Infinity),
        bytes,
      ]);
      isFound = (isStream && isFound) || seen.includes(needle);
      return isFound;
    };
  };
  const [hasWritten, hasRead] = [finder(wrote), finder(read)];
  return (transfer) =>
    transfer.error === error &&
    (address === undefined || transfer.address === address) &&
    [hasWritten(transfer.wrote), hasRead(transfer.read)].every(Boolean);
}
