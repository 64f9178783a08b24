import { inspect } from "node:util";
import * as Duration from "effect/Duration";
import type { Clock } from "./clock.ts";
import { type DurationText, parseDuration } from "./duration-text.ts";
import { Oops } from "./errors.ts";

/**
 * How long a call may wait: milliseconds, text such as `"2s"`, an Effect duration such as `"2 seconds"`,
 * or `{ at }`, a deadline in milliseconds since boot. Left out, it is `FOREVER`.
 */
export type Timeout = Duration.Input | DurationText | { readonly at: number };

export const NO_WAIT = 0;
export const FOREVER: number = Infinity;

/** Programs spell out a handful of durations and use them in loops; parsing one costs a call's time. */
const parsed = new Map<string, number>();
const MOST_PARSED = 256;

/** The wait in microseconds: 0 for none, `Infinity` for ever. Rounds up, so it is never short. */
export function toMicros(timeout: Timeout | undefined, clock: Clock): number {
  if (timeout === undefined) return Infinity;
  if (typeof timeout === "number") return fromMillis(timeout);
  if (typeof timeout === "string") return parsed.get(timeout) ?? parseAndRemember(timeout);
  if (isDeadline(timeout)) {
    // As in Zephyr, a deadline in the past still blocks until the next tick.
    return Math.max(1, fromMillis(timeout.at) - clock.now());
  }
  return fromDuration(timeout);
}

function isDeadline(timeout: Timeout): timeout is { readonly at: number } {
  return typeof timeout === "object" && timeout !== null && Object.hasOwn(timeout, "at");
}

function fromMillis(millis: number): number {
  if (typeof millis !== "number" || Number.isNaN(millis)) throw notATimeout(millis);
  // 1.1 * 1000 is 1100.0000000000002, which must not round up to 1101.
  return millis <= 0 ? 0 : Math.max(1, Math.ceil(millis * 1000 * (1 - Number.EPSILON)));
}

function parseAndRemember(text: Timeout & string): number {
  const millis = parseDuration(text);
  const micros = millis === undefined ? fromDuration(text as Duration.Input) : fromMillis(millis);
  if (parsed.size === MOST_PARSED) parsed.clear();
  parsed.set(text, micros);
  return micros;
}

function fromDuration(input: Duration.Input): number {
  const duration = Duration.fromInput(input);
  if (duration._tag === "None") throw notATimeout(input);
  return fromMillis(Duration.toMillis(duration.value));
}

function notATimeout(value: unknown): Oops {
  return new Oops(
    `${inspect(value)} is not a timeout; write milliseconds, "500ms", "2 seconds", NO_WAIT or FOREVER`,
  );
}
