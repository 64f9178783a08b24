/** The quantities and levels of a simulated board that a test, or a person at the dashboard, can take hold of. */
import type { Signal } from "../drivers/mock/signal.ts";
import type { Clock } from "../kernel/clock.ts";

export interface Scale {
  /** Empty for a pin, whose level is 0 or 1. */
  readonly unit: string;
  /** What a control should span. */
  readonly least: number;
  readonly most: number;
}

export interface Input extends Scale {
  /** Such as `qwiic.hs300x.temperature`, `analog.A0` or `pins.D4`. */
  readonly name: string;
  read(): number;
  /** The value that it is held at. Without one, it follows the board's file. */
  readonly held: number | undefined;
  hold(value: number | undefined): void;
}

export const SCALES = {
  celsius: { unit: "°C", least: -10, most: 50 },
  humidity: { unit: "%", least: 0, most: 100 },
  acceleration: { unit: "g", least: -4, most: 4 },
  rotation: { unit: "°/s", least: -500, most: 500 },
  volts: { unit: "V", least: 0, most: 3.3 },
  latitude: { unit: "°", least: -90, most: 90 },
  longitude: { unit: "°", least: -180, most: 180 },
  metres: { unit: "m", least: 0, most: 4000 },
  level: { unit: "", least: 0, most: 1 },
} satisfies Record<string, Scale>;

export class Inputs {
  readonly byName = new Map<string, Input>();
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Gives the signal as its device is to see it. */
  add(name: string, scale: Scale, signal: Signal, onHold: Input["hold"] = () => {}): Signal {
    const seen: Signal = (time) => input.held ?? signal(time);
    const input = {
      name,
      ...scale,
      held: undefined as number | undefined,
      read: (): number => seen(this.#clock.now()),
      hold: (value: number | undefined): void => {
        input.held = value;
        onHold(value);
      },
    };
    this.byName.set(name, input);
    return seen;
  }
}
