/**
 * The brick listens before the app's main has run, and a page that was open reconnects at once.
 * So for a while, what has no handler yet waits for one.
 */

/** Other bricks may start between this one and main. */
const UNTIL_FIRST_HANDLER_MILLIS = 10_000;
const AFTER_FIRST_HANDLER_MILLIS = 2000;

export class Opening {
  /** Each looks again, and says whether it has its answer. */
  #waiting: (() => boolean)[] = [];
  #timer = setTimeout(() => this.end(), UNTIL_FIRST_HANDLER_MILLIS);
  #phase: "before handlers" | "registering" | "over" = "before handlers";

  /** Gives what `look` finds, as soon as it finds something or the opening is over. */
  find<Found>(look: () => Found | undefined): Promise<Found | undefined> {
    return new Promise((resolve) => {
      const attempt = (): boolean => {
        const found = look();
        if (found === undefined && this.#phase !== "over") return false;
        resolve(found);
        return true;
      };
      if (!attempt()) this.#waiting.push(attempt);
    });
  }

  registered(): void {
    if (this.#phase === "before handlers") {
      this.#phase = "registering";
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.end(), AFTER_FIRST_HANDLER_MILLIS);
    }
    this.#waiting = this.#waiting.filter((attempt) => !attempt());
  }

  end(): void {
    this.#phase = "over";
    clearTimeout(this.#timer);
    for (const attempt of this.#waiting.splice(0)) attempt();
  }
}
