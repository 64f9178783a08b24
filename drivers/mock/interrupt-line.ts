import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { Ring } from "../../kernel/ring.ts";
import type { Variation } from "./variation.ts";

/** Delivers a device's events in their order, each as late as the variation has it. */
export class InterruptLine<Event> {
  readonly #kernel: Kernel;
  readonly #variation: Variation;
  readonly #deliver: (event: Event) => void;
  readonly #pending = new Ring<{ readonly event: Event; readonly due: number }>();
  readonly #alarm = new Alarm(() => this.#deliverDue());

  constructor(kernel: Kernel, variation: Variation, deliver: (event: Event) => void) {
    this.#kernel = kernel;
    this.#variation = variation;
    this.#deliver = deliver;
  }

  raise(event: Event): void {
    const lateness = this.#variation.lateness();
    if (lateness === 0 && this.#pending.size === 0) {
      this.#deliver(event);
      return;
    }
    this.#pending.push({ event, due: this.#kernel.clock.now() + lateness });
    if (!this.#alarm.isArmed) this.#kernel.arm(this.#alarm, this.#pending.at(0).due);
  }

  /** Drops what has not been delivered. */
  close(): void {
    this.#pending.clear();
    this.#kernel.disarm(this.#alarm);
  }

  #deliverDue(): void {
    while (this.#pending.size > 0 && this.#pending.at(0).due <= this.#kernel.clock.now())
      this.#deliver(this.#pending.shift().event);
    if (this.#pending.size > 0) this.#kernel.arm(this.#alarm, this.#pending.at(0).due);
  }
}
