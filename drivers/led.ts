/** The board's RGB LEDs. Each channel is a GPIO line, on or off, which makes eight colours. */
import * as Effect from "effect/Effect";
import { ledPort } from "./port-calls.ts";

const CHANNELS = {
  off: [],
  red: ["red"],
  green: ["green"],
  blue: ["blue"],
  yellow: ["red", "green"],
  magenta: ["red", "blue"],
  cyan: ["green", "blue"],
  white: ["red", "green", "blue"],
} as const;

export type LedColor = keyof typeof CHANNELS;

export const LED_COLORS = Object.keys(CHANNELS) as LedColor[];

function colorOf(lit: readonly string[]): LedColor {
  return LED_COLORS.find((color) => CHANNELS[color].join() === lit.join()) ?? "off";
}

export const led = {
  /** The app must list the LED under `uses:`. */
  set: (name: string, color: LedColor): Effect.Effect<void> =>
    ledPort.write(name, Object.hasOwn(CHANNELS, color) ? CHANNELS[color] : [color]),

  get: (name: string): Effect.Effect<LedColor> => Effect.map(ledPort.read(name), colorOf),
};
