import type { BrickContext } from "../brick.ts";

const QUIET_MICROS = 60_000_000;

/** A warning about something that can happen with every message. It is logged once a minute at most. */
export class Complaint {
  count = 0;
  readonly #context: BrickContext;
  #quietUntil = 0;

  constructor(context: BrickContext) {
    this.#context = context;
  }

  make(message: string): void {
    const now = this.#context.domain.kernel.clock.now();
    this.count++;
    if (now < this.#quietUntil) return;
    this.#quietUntil = now + QUIET_MICROS;
    this.#context.log("warn", this.count > 1 ? `${message} (${this.count} times so far)` : message);
  }
}
