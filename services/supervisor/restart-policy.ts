import type { AppSettings } from "../manifest/settings.ts";

export type RestartSettings = Pick<AppSettings, "restart" | "restart_limit" | "restart_delay">;

/** An app that ran this long was healthy, and its next fault counts as its first. */
const HEALTHY_AFTER_MILLIS = 10_000;
const LONGEST_BACK_OFF_MILLIS = 30_000;

/** Counts an app's restarts since it was last healthy, and decides on the next. */
export class RestartCounter {
  #restarts = 0;
  #faults = 0;

  reset(): void {
    this.#restarts = 0;
    this.#faults = 0;
  }

  /**
   * Milliseconds until the next start, or nothing if there is to be none. The first restart is
   * immediate, and then each wait is twice the last.
   */
  delayAfter(
    { restart, restart_limit, restart_delay }: RestartSettings,
    ranMillis: number,
    isFault: boolean,
  ): number | undefined {
    if (ranMillis >= HEALTHY_AFTER_MILLIS) this.reset();
    this.#faults = isFault ? this.#faults + 1 : 0;
    if (isFault ? restart === "never" || this.#faults > restart_limit : restart !== "always")
      return undefined;
    const restarts = this.#restarts++;
    if (restarts === 0 || restart_delay === 0) return 0;
    return Math.min(
      restart_delay * 2 ** (restarts - 1),
      Math.max(restart_delay, LONGEST_BACK_OFF_MILLIS),
    );
  }
}
