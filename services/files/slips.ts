/** What a word processor or another locale makes of a value: it can be read, but hardly as it was meant. */

const CURLY = "“”„‘’";
const DASHES = "−–—•";

const SLIPS: readonly (readonly [RegExp, string])[] = [
  [
    new RegExp(`^[${CURLY}](.*[${CURLY}"']|[^${CURLY}]*)$`, "s"),
    "curly quotes would be part of this value; retype them",
  ],
  [
    new RegExp(`^[${DASHES}][\\s\\d]`),
    "this starts with a word processor's dash or bullet; type a plain -",
  ],
  [
    /^[+-]?[1-9]\d{0,2}\.\d\d0( ?[a-z]+)?$/i,
    "a point as in 1.500 may mark decimals or thousands; write 1.5 or 1500",
  ],
  [
    /^[\u00a0\u202f\u3000]|^[\w.-]+:[\u00a0\u202f\u3000]|^[\u200b\ufeff]|[\u200b\ufeff]$/,
    "this has a no-break or an invisible space; retype it",
  ],
];

/** The cause and what to do, for a value without quotes. It never shows the value, which may be a secret. */
export function slipIn(value: string): string | undefined {
  return SLIPS.find(([pattern]) => pattern.test(value))?.[1];
}
