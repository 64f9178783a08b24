import type { RestartPolicy } from "../manifest/schema.ts";

/** An app that ran this long was healthy, and its next fault counts as its first. */
export const HEALTHY_AFTER_MILLIS = 10_000;
/** Restarts in a row before a faulting app is `failed`. */
export const MOST_RESTARTS = 8;
const FIRST_BACK_OFF_MILLIS = 100;
const LONGEST_BACK_OFF_MILLIS = 30_000;

/**
 * Milliseconds until the next start, or nothing if there is to be none. `restarts` counts those
 * since the app was last healthy. The first is immediate, and then each wait is twice the last.
 */
export function restartDelay(
  policy: RestartPolicy,
  isFault: boolean,
  restarts: number,
): number | undefined {
  if (isFault ? policy === "never" || restarts >= MOST_RESTARTS : policy !== "always")
    return undefined;
  return restarts === 0
    ? 0
    : Math.min(FIRST_BACK_OFF_MILLIS * 2 ** (restarts - 1), LONGEST_BACK_OFF_MILLIS);
}
