/** RGB LEDs 3 and 4, which a sketch knows as six pins. */
import * as Effect from "effect/Effect";
import { LED } from "../../../drivers/devices.ts";
import { LED_COLORS, type LedColor, led } from "../../../drivers/led.ts";
import type { Operation } from "../../../drivers/ports.ts";
import type { Chip } from "./chip.ts";

const FIRST_PIN = 50;
const CHANNELS = 3;
const NAMES = ["led3", "led4"];

export function isLedPin(pin: number): boolean {
  return pin >= FIRST_PIN && pin < FIRST_PIN + CHANNELS * NAMES.length;
}

export class Lights {
  readonly #chip: Chip;
  /** By pin. */
  readonly #lit = new Set<number>();

  constructor(chip: Chip) {
    this.#chip = chip;
  }

  set(pin: number, isLit: boolean): Operation {
    if (this.#lit.has(pin) === isLit) return Effect.void;
    if (isLit) this.#lit.add(pin);
    else this.#lit.delete(pin);
    const index = Math.floor((pin - FIRST_PIN) / CHANNELS);
    const red = FIRST_PIN + index * CHANNELS;
    const bits = [1, 2, 4].filter((_, channel) => this.#lit.has(red + channel));
    const color = LED_COLORS[bits.reduce((sum, bit) => sum + bit, 0)] as LedColor;
    const name = NAMES[index] as string;
    return this.#chip.device(LED, name, name).pipe(
      Effect.andThen(led.set(name, color)),
      Effect.map(() => this.#chip.changes.note(name, color)),
    );
  }

  turnOff(): Effect.Effect<void> {
    return Effect.forEach([...this.#lit], (pin) => Effect.ignore(this.set(pin, false)), {
      discard: true,
    });
  }
}
