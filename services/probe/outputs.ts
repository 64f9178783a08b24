import type { LedColor } from "../../drivers/led.ts";
import type { Probe } from "./probe.ts";

export interface PinState {
  readonly direction: "input" | "output";
  /** Of an input, the last that was read or seen at an edge. */
  readonly level: boolean | undefined;
  /** From 0 to 1, while it has PWM. */
  readonly duty?: number;
}

/** What apps and sketches have last set, whether or not anybody was watching. The probe shows each change. */
export class Outputs {
  /** By device. */
  readonly leds = new Map<string, LedColor>();
  readonly frames = new Map<string, Uint8Array>();
  /** Those that are open, as `pins.D2`. */
  readonly pins = new Map<string, PinState>();
  readonly #probe: Probe;

  constructor(probe: Probe) {
    this.#probe = probe;
  }

  setLed(device: string, color: LedColor): void {
    if (this.leds.get(device) === color) return;
    this.leds.set(device, color);
    this.#probe.show({ event: "led", t: this.#probe.now, device, color });
  }

  setFrame(device: string, drawn: Uint8Array): void {
    const before = this.frames.get(device);
    if (before !== undefined && Buffer.compare(before, drawn) === 0) return;
    const frame = new Uint8Array(drawn);
    this.frames.set(device, frame);
    this.#probe.show({ event: "matrix", t: this.#probe.now, device, frame });
  }

  /** Without a state, it is closed. */
  setPin(device: string, state?: PinState): void {
    const before = this.pins.get(device);
    const { direction, level, duty } = state ?? {};
    if (direction === before?.direction && level === before?.level && duty === before?.duty) return;
    if (state === undefined) this.pins.delete(device);
    else this.pins.set(device, state);
    const probe = this.#probe;
    if (probe.isWatched) probe.show({ event: "pin", t: probe.now, device, level, duty });
  }
}
