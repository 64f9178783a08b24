/** An SPI bus with one device model on it. A transfer takes the time that its bits would. */
import * as Effect from "effect/Effect";
import { withCaller } from "../../kernel/fiber-context.ts";
import { delay } from "../../kernel/sleep.ts";
import type { Operation, SpiPort, SpiSettings } from "../ports.ts";
import type { Wiring } from "./wiring.ts";

export interface SpiTarget {
  /** The select has been asserted. */
  select?(): void;
  /** The byte that it shifts out while this one is shifted in. */
  exchange(byte: number): number;
}

export const SPI_LOOPBACK: SpiTarget = { exchange: (byte) => byte };
/** Nothing drives MISO, and it floats high. */
export const NO_SPI_TARGET: SpiTarget = { exchange: () => 0xff };

export class MockSpi implements SpiPort {
  readonly mostFrequency: number;
  readonly #wiring: Wiring;
  readonly #target: SpiTarget;
  #isSelected = false;

  constructor(wiring: Wiring, mostFrequency: number, target: SpiTarget) {
    this.#wiring = wiring;
    this.mostFrequency = mostFrequency;
    this.#target = target;
  }

  check(): Operation {
    return this.#wiring.check();
  }

  transfer(bytes: Uint8Array, { frequency, keepSelected }: SpiSettings): Operation<Uint8Array> {
    const exchange = (): Operation<Uint8Array> => {
      if (bytes.length > 0) {
        this.#select(true);
        this.#wiring.onLog?.(`x${bytes.length}`);
      }
      const received = bytes.map((byte) => this.#target.exchange(byte));
      if (!keepSelected) this.#select(false);
      return Effect.succeed(received);
    };
    return withCaller((caller) =>
      Effect.andThen(
        delay(
          caller,
          Math.ceil((bytes.length * 8e6) / frequency) + this.#wiring.variation.lateness(),
        ),
        this.#wiring.whenPlugged(exchange),
      ),
    );
  }

  #select(isSelected: boolean): void {
    if (isSelected === this.#isSelected) return;
    this.#isSelected = isSelected;
    this.#wiring.onLog?.(isSelected ? "CS+" : "CS-");
    if (isSelected) this.#target.select?.();
  }
}
