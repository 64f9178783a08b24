/** Loading an app's modules may hold its event loop for this long, on a slow board. */
const LEAST_LOADING_MILLIS = 10_000;
const BEATS_PER_PERIOD = 4;
/** Beats also carry the app's memory use, so they come even with the watchdog off. */
const LONGEST_BEAT_MILLIS = 1000;

export function beatMillis(watchdogMillis: number): number {
  return Math.min(watchdogMillis / BEATS_PER_PERIOD, LONGEST_BEAT_MILLIS);
}

/**
 * Notices that an app's beats have stopped. It counts its own ticks and not the time, so that a
 * pause of the runtime, or of the whole machine, is not held against the app.
 */
export class Watchdog {
  readonly #timer: NodeJS.Timeout | undefined;
  #silentTicks = 0;
  #isLoading = true;

  constructor(millis: number, onBite: (reason: string) => void) {
    if (millis === Infinity) return;
    const tick = beatMillis(millis);
    this.#timer = setInterval(() => {
      const allowed = this.#isLoading ? Math.max(millis, LEAST_LOADING_MILLIS) : millis;
      // The last beat came up to a tick before the app got stuck.
      if (this.#silentTicks++ * tick <= allowed) return;
      this.stop();
      onBite(
        `watchdog: it did not let its scheduler run for ${allowed / 1000} s; look for a loop with no yield*, or raise watchdog: in app.yaml`,
      );
    }, tick);
  }

  feed(): void {
    this.#silentTicks = 0;
  }

  loaded(): void {
    this.#isLoading = false;
    this.feed();
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
