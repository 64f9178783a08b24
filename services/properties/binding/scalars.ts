/** Text as a number, a boolean or a duration. What these throw never holds the text, which may be a secret. */
import * as Duration from "effect/Duration";
import { parseDecimal } from "../../files/decimal.ts";

const INTEGER = /^([+-]?)(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)$/i;
const MOST_NUMBER_LENGTH = 4096;

const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...["1", "t", "true", "yes", "on"].map((word) => [word, true] as const),
  ...["0", "f", "false", "no", "off"].map((word) => [word, false] as const),
]);

const NANOS: Readonly<Record<string, bigint>> = {
  ns: 1n,
  us: 1000n,
  "\u00b5s": 1000n,
  "\u03bcs": 1000n,
  ms: 10n ** 6n,
  s: 10n ** 9n,
  min: 60n * 10n ** 9n,
  m: 60n * 10n ** 9n,
  h: 3600n * 10n ** 9n,
  d: 86_400n * 10n ** 9n,
};
const DURATION_PART = new RegExp(
  `(?=\\.?\\d)(\\d*)(?:\\.(\\d*))? ?(${Object.keys(NANOS).join("|")}) ?`,
  "gy",
);

function refuse(text: string, expected: string): never {
  const hint = /\d,\d/.test(text)
    ? "; write a decimal comma as a point, and no thousands separator"
    : "";
  throw new Error(`expected ${expected}${hint}`);
}

/** Without the spaces around it and the underscores between its digits. */
function bare(text: string): string {
  if (text.length > MOST_NUMBER_LENGTH)
    throw new Error(`expected at most ${MOST_NUMBER_LENGTH} characters`);
  return text.trim().replace(/(?<=[\da-f]|0[xo])_(?=[\da-f])/gi, "");
}

/** A leading 0 is padding, as in 08. Octal is written 0o755. */
function parseInteger(text: string): bigint | undefined {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  return digits === undefined ? undefined : BigInt(digits) * (sign === "-" ? -1n : 1n);
}

export function toBigInt(text: string): bigint {
  return parseInteger(bare(text)) ?? refuse(text, "an integer");
}

/** Too large a number is infinite. */
export function parseNumber(text: string): number | undefined {
  if (text.length > MOST_NUMBER_LENGTH) return undefined;
  const written = bare(text);
  const number = parseDecimal(written) ?? parseInteger(written);
  return number === undefined ? undefined : Number(number);
}

export function toNumber(text: string): number {
  const number = parseNumber(text);
  if (number !== undefined)
    return Number.isFinite(number) ? number : refuse(text, "a number below 1e308");
  const written = bare(text);
  if (/^[+-]?\.?inf(inity)?$/i.test(written)) return written.startsWith("-") ? -Infinity : Infinity;
  return /^\.?nan$/i.test(written) ? Number.NaN : refuse(text, "a number");
}

export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.trim().toLowerCase());
}

export function toBoolean(text: string): boolean {
  return parseBoolean(text) ?? refuse("", "true or false");
}

export function toDuration(text: string): Duration.Duration {
  const signed = bare(text);
  const written = signed.replace(/^[+-]/, "");
  let nanos = 0n;
  let length = 0;
  for (const [part, whole = "", fraction = "", unit = ""] of written.matchAll(DURATION_PART)) {
    nanos += (BigInt(whole + fraction) * (NANOS[unit] as bigint)) / 10n ** BigInt(fraction.length);
    length += part.length;
  }
  if (written !== "0" && (length === 0 || length < written.length))
    refuse(text, "a duration with units, such as 250ms or 1h30m");
  return Duration.nanos(signed.startsWith("-") ? -nanos : nanos);
}
