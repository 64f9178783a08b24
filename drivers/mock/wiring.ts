/** What every mock device has beside its function: faults that can be injected, and a log of its wires. */

import * as Effect from "effect/Effect";
import { refuse } from "../errors.ts";
import type { Operation } from "../ports.ts";
import type { Variation } from "./variation.ts";

export const FAULTS = [
  "nack",
  "data_nack",
  "stuck",
  "overrun",
  "framing",
  "parity",
  "break",
  "unplug",
] as const;
export type Fault = (typeof FAULTS)[number];

export class Wiring {
  readonly name: string;
  readonly variation: Variation;
  /** Gets a line for each action on the wires. */
  onLog: ((line: string) => void) | undefined;
  /** For the device itself. */
  onInjected: (fault: Fault) => void = () => {};
  readonly #faults = new Set<Fault>();

  constructor(name: string, variation: Variation) {
    this.variation = variation;
    this.name = name;
  }

  /** It lasts until it is cleared. */
  inject(fault: Fault): void {
    this.#faults.add(fault);
    this.onInjected(fault);
  }

  clear(fault: Fault): void {
    this.#faults.delete(fault);
  }

  has(fault: Fault): boolean {
    return this.#faults.has(fault);
  }

  check(): Operation {
    return this.whenPlugged(() => Effect.void);
  }

  whenPlugged<Result>(operation: () => Operation<Result>): Operation<Result> {
    return Effect.suspend(() =>
      this.has("unplug") ? refuse("INTERNAL", `${this.name} is unplugged`) : operation(),
    );
  }
}
