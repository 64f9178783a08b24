import type { Clock } from "../../kernel/clock.ts";
import {
  CELSIUS_SPAN,
  CONVERSION_MILLIS,
  FULL_SCALE,
  LOWEST_CELSIUS,
  STALE,
} from "../sensors/hs300x.ts";
import type { I2cTarget } from "./i2c.ts";
import type { Signal } from "./signal.ts";

function quantise(fraction: number): number {
  return Math.round(Math.min(1, Math.max(0, fraction)) * FULL_SCALE);
}

/** An HS300x as the bus sees it. Read too early, or twice, it gives the old result marked stale. */
export class MockHs300x implements I2cTarget {
  readonly #clock: Clock;
  readonly #temperature: Signal;
  readonly #humidity: Signal;
  #readyAt = Infinity;
  #result = { humidity: 0, temperature: 0 };

  constructor(clock: Clock, temperature: Signal, humidity: Signal) {
    this.#clock = clock;
    this.#temperature = temperature;
    this.#humidity = humidity;
  }

  write(): boolean {
    this.#readyAt = this.#clock.now() + Math.round(CONVERSION_MILLIS * 1000);
    return true;
  }

  read(length: number): Uint8Array {
    const isFresh = this.#clock.now() >= this.#readyAt;
    if (isFresh) {
      this.#result = {
        humidity: quantise(this.#humidity(this.#readyAt) / 100),
        temperature: quantise((this.#temperature(this.#readyAt) - LOWEST_CELSIUS) / CELSIUS_SPAN),
      };
      this.#readyAt = Infinity;
    }
    // Past its four bytes the chip leaves the line to the pull-up.
    const bytes = Buffer.alloc(Math.max(length, 4), 0xff);
    bytes.writeUInt16BE((isFresh ? 0 : STALE) | this.#result.humidity, 0);
    bytes.writeUInt16BE(this.#result.temperature << 2, 2);
    return bytes.subarray(0, length);
  }
}
