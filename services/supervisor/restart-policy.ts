import type { RestartPolicy } from "../manifest/schema.ts";

/** An app that ran this long was healthy, and its next fault counts as its first. */
const HEALTHY_AFTER_MILLIS = 10_000;
/** Restarts in a row before a faulting app is `failed`. */
const MOST_RESTARTS = 8;
const FIRST_BACK_OFF_MILLIS = 100;
const LONGEST_BACK_OFF_MILLIS = 30_000;

/** Counts an app's restarts since it was last healthy, and decides on the next. */
export class RestartCounter {
  readonly #policy: RestartPolicy;
  #restarts = 0;
  #faults = 0;

  constructor(policy: RestartPolicy) {
    this.#policy = policy;
  }

  /**
   * Milliseconds until the next start, or nothing if there is to be none. The first restart is
   * immediate, and then each wait is twice the last.
   */
  delayAfter(ranMillis: number, isFault: boolean): number | undefined {
    if (ranMillis >= HEALTHY_AFTER_MILLIS) this.#restarts = this.#faults = 0;
    this.#faults = isFault ? this.#faults + 1 : 0;
    if (
      isFault ? this.#policy === "never" || this.#faults > MOST_RESTARTS : this.#policy !== "always"
    )
      return undefined;
    const restarts = this.#restarts++;
    return restarts === 0
      ? 0
      : Math.min(FIRST_BACK_OFF_MILLIS * 2 ** (restarts - 1), LONGEST_BACK_OFF_MILLIS);
  }
}
