/** Analog inputs that follow signals in volts, with an offset error that calibration removes. */
import * as Effect from "effect/Effect";
import { withCaller } from "../../kernel/fiber-context.ts";
import { delay } from "../../kernel/sleep.ts";
import type { AnalogPort, Operation } from "../ports.ts";
import type { Signal } from "./signal.ts";
import type { Wiring } from "./wiring.ts";

/** An nRF52's default acquisition, and its conversion. */
const CONVERSION_MICROS = 12;
const CALIBRATION_MICROS = 100;

export class MockAnalog implements AnalogPort {
  readonly inputs: readonly string[];
  readonly #wiring: Wiring;
  readonly #signals: ReadonlyMap<string, Signal>;
  #offset: number;

  constructor(wiring: Wiring, signals: ReadonlyMap<string, Signal>, offset = 0) {
    this.#wiring = wiring;
    this.#signals = signals;
    this.#offset = offset;
    this.inputs = [...signals.keys()];
  }

  check(): Operation {
    return this.#wiring.check();
  }

  read(inputs: readonly string[]): Operation<number[]> {
    return withCaller(({ kernel }) => {
      const start = kernel.clock.now();
      return this.#at(start + inputs.length * CONVERSION_MICROS, () =>
        inputs.map((input, index) => this.#measure(input, start + index * CONVERSION_MICROS)),
      );
    });
  }

  readAt(input: string, times: readonly number[]): Operation<number[]> {
    return this.#at(Math.max(...times), () => times.map((time) => this.#measure(input, time)));
  }

  calibrate(): Operation {
    return withCaller(({ kernel }) =>
      this.#at(kernel.clock.now() + CALIBRATION_MICROS, () => {
        this.#offset = 0;
      }),
    );
  }

  #measure(input: string, time: number): number {
    return Math.round(((this.#signals.get(input) as Signal)(time) + this.#offset) * 1e6);
  }

  #at<Result>(time: number, finish: () => Result): Operation<Result> {
    return withCaller((caller) =>
      Effect.andThen(
        delay(
          caller,
          Math.max(1, time - caller.kernel.clock.now()) + this.#wiring.variation.lateness(),
        ),
        this.#wiring.whenPlugged(() => Effect.sync(finish)),
      ),
    );
  }
}
