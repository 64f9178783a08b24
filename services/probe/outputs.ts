import type { LedColor } from "../../drivers/led.ts";

export interface PinState {
  readonly direction: "input" | "output";
  /** Of an input, the last that was read or seen at an edge. */
  readonly level: boolean | undefined;
  /** From 0 to 1, while it has PWM. */
  readonly duty?: number;
}

/** What apps and sketches have last set, whether or not anybody was watching. */
export class Outputs {
  /** By device. */
  readonly leds = new Map<string, LedColor>();
  readonly frames = new Map<string, Uint8Array>();
  /** Those that are open, as `pins.D2`. */
  readonly pins = new Map<string, PinState>();
}
