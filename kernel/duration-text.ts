/** Times as people write them in files, flags and code. A bare number is refused: it has no unit. */

export type DurationText = `${number}${"us" | "ms" | "s" | "m" | "min" | "h" | "d"}`;

const MILLIS: Readonly<Record<string, number>> = {
  us: 0.001,
  ms: 1,
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

export const DURATION: RegExp = /^(\d+(?:\.\d+)?) ?(us|ms|s|m|min|h|d)$/;

/** In milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ""] = DURATION.exec(text) ?? [];
  const scale = MILLIS[unit];
  return scale === undefined ? undefined : Number(amount) * scale;
}
