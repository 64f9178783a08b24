/** The board's RGB LEDs. Each channel is on or off, which makes eight colours. */
import * as Effect from "effect/Effect";
import { checkChoice } from "../kernel/syscall/arguments.ts";
import { portCall } from "./calls/device.ts";
import { LED } from "./devices.ts";
import type { Operation, Rgb } from "./ports.ts";

/** Red is bit 0 of a colour's index, green bit 1 and blue bit 2. */
export const LED_COLORS = [
  "off",
  "red",
  "green",
  "yellow",
  "blue",
  "magenta",
  "cyan",
  "white",
] as const;

export type LedColor = (typeof LED_COLORS)[number];

export function toRgb(bits: number): Rgb {
  return [(bits & 1) !== 0, (bits & 2) !== 0, (bits & 4) !== 0];
}

export function fromRgb([red, green, blue]: Rgb): number {
  return Number(red) + 2 * Number(green) + 4 * Number(blue);
}

export const led = {
  /** The app must list the LED under `uses:`. */
  set: portCall(
    "led.set",
    LED,
    ({ port }, color: LedColor): Operation =>
      port.write(toRgb(LED_COLORS.indexOf(checkChoice("the colour", color, LED_COLORS)))),
  ),

  get: portCall(
    "led.get",
    LED,
    ({ port }): Operation<LedColor> =>
      Effect.map(port.read(), (rgb) => LED_COLORS[fromRgb(rgb)] as LedColor),
  ),
};
