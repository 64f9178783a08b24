/** Times and spans as `tsStore` takes them, in whole milliseconds. */
import { types } from "node:util";
import { parseDuration } from "../../../kernel/duration-text.ts";
import { refuse } from "./arguments.ts";
import type { SampleTime } from "./ts-store.ts";

const WEEK = 7 * 86_400_000;
/** The end of the year 9999. Beyond it, a number is more likely in microseconds. */
const LATEST = 253_402_300_799_999;
const ISO = /^(\d{4}-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d))?$/;

export function parseSpan(text: string): number | undefined {
  if (typeof text !== "string" || text.length > 32) return undefined;
  const millis = /^\d+w$/.test(text) ? Number.parseInt(text, 10) * WEEK : parseDuration(text);
  return millis !== undefined && millis <= LATEST ? Math.round(millis) : undefined;
}

function parseTime(text: string, now: number): number {
  if (text === "now()") return now;
  if (text.startsWith("-")) return now - (parseSpan(text.slice(1)) ?? Number.NaN);
  const [, day] = ISO.exec(text) ?? [];
  // Date.parse takes 30 February for a day in March.
  const isDay = day !== undefined && new Date(day).getUTCDate() === Number(day.slice(-2));
  return isDay ? Date.parse(text) : Number.NaN;
}

export function timeOf(what: string, time: SampleTime, now: number): number {
  const given = typeof time === "string" ? parseTime(time, now) : time;
  const millis = types.isDate(given) ? given.getTime() : given;
  if (typeof millis === "number" && Math.abs(millis) <= LATEST) return Math.floor(millis);
  const expected = "milliseconds since 1970, or a time such as -1d, now() or 2026-01-31T12:00:00Z";
  return refuse(what, expected, time);
}
