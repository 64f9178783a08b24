/** Times as spreadsheets and loggers write them in a column, and the unit in a column's name. */
import { parseDuration } from "../../kernel/duration-text.ts";

const UNIT = /(?:^|[ _([])(us|ms|s|min|h|d)[)\]]?$/i;
const CLOCK =
  /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(Z|[+-]\d\d:?\d\d)?$/;
const DAY = /^\d{4}-\d\d-\d\d$/;

/** In milliseconds, of a name such as `time (ms)` or `t_s`. */
export function unitOf(name: string): number | undefined {
  const [, unit] =
    UNIT.exec(name.replace(/[\u00b5\u03bc]/, "u").replace(/millis(econds)?/i, "ms")) ?? [];
  return unit === undefined ? undefined : parseDuration(`1${unit.toLowerCase()}`);
}

/** In milliseconds, of `0:00:01.5`, `2026-03-18`, or both together. Without an offset, it is UTC. */
export function parseClock(text: string): number | undefined {
  const match = CLOCK.exec(DAY.test(text) ? `${text} 0:00:00` : text);
  if (match === null) return undefined;
  const [, day = "1970-01-01", hours, minutes, seconds = "", zone = "Z"] = match;
  const millis =
    Date.parse(`${day}T00:00:00${zone}`) +
    (Number(hours) * 60 + Number(minutes)) * 60_000 +
    Number(`${seconds.replace(",", ".")}e3`);
  return Number.isFinite(millis) ? millis : undefined;
}
