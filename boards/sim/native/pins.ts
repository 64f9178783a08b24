/** A sketch's pins. Pin 5 is the line D5 of the board's GPIO bank, which the sketch claims as an app would. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Scope from "effect/Scope";
import { gpioPort } from "../../../drivers/calls/gpio.ts";
import { GPIO_BANK } from "../../../drivers/devices.ts";
import { refuse } from "../../../drivers/errors.ts";
import type { LineSettings, Opening, Operation } from "../../../drivers/ports.ts";
import type { Chip } from "./chip.ts";
import { isLedPin, Lights } from "./lights.ts";
import type { Actions } from "./protocol.ts";

const INPUT: LineSettings = { direction: "input", pull: "none", edges: "both", level: false };
const OUTPUT: LineSettings = { ...INPUT, direction: "output", edges: "none" };
/** By `Mode` in the core's sim/pins.h. The core is told every edge, so that it can read an input alone. */
const MODES: readonly (LineSettings | undefined)[] = [
  undefined,
  INPUT,
  { ...INPUT, pull: "up" },
  { ...INPUT, pull: "down" },
  OUTPUT,
];

interface Held {
  readonly scope: Scope.Closeable;
  readonly isOutput: boolean;
}

function lineAt(pin: number): string {
  return `D${pin}`;
}

class Pins {
  readonly #chip: Chip;
  readonly #held = new Map<number, Held>();

  constructor(chip: Chip) {
    this.#chip = chip;
  }

  /** Gives its level. Without settings it is only released. */
  readonly configure = Effect.fnUntraced(
    { self: this },
    function* (this: Pins, pin: number, settings: LineSettings | undefined) {
      const held = this.#held.get(pin);
      this.#held.delete(pin);
      if (held !== undefined) yield* Scope.close(held.scope, Exit.void);
      if (settings === undefined) return 0;
      const scope = yield* Scope.fork(yield* Effect.scope);
      const level = yield* Scope.provide(this.#open(pin, settings), scope).pipe(
        Effect.tapError(() => Scope.close(scope, Exit.void)),
      );
      this.#held.set(pin, { scope, isOutput: settings.direction === "output" });
      return Number(level);
    },
  );

  write(pin: number, level: boolean): Opening<void> {
    const driving: Opening<unknown> = this.#isOutput(pin)
      ? Effect.flatMap(this.#bankOf(pin), (bank) => gpioPort.set(bank, lineAt(pin), level))
      : this.configure(pin, { ...OUTPUT, level });
    return Effect.map(driving, () => this.#chip.changes.note(lineAt(pin), level ? "high" : "low"));
  }

  /** A pin without PWM takes the nearer level, as on the MCU. */
  modulate(pin: number, duty: number): Opening<void> {
    const opening: Opening<unknown> = this.#isOutput(pin)
      ? Effect.void
      : this.configure(pin, OUTPUT);
    return opening.pipe(
      Effect.andThen(this.#bankOf(pin)),
      Effect.flatMap((bank) => gpioPort.setDuty(bank, lineAt(pin), duty)),
      Effect.map(() => this.#chip.changes.note(lineAt(pin), `PWM ${Math.round(duty * 100)}%`)),
      Effect.catch((error) =>
        error.code === "NOT_SUPPORTED" ? this.write(pin, duty >= 0.5) : Effect.fail(error),
      ),
    );
  }

  #isOutput(pin: number): boolean {
    return this.#held.get(pin)?.isOutput === true;
  }

  #bankOf(pin: number): Operation<string> {
    return Effect.flatMap(this.#chip.device(GPIO_BANK, "the pins"), ({ name, port }) =>
      port.lines.includes(lineAt(pin))
        ? Effect.succeed(name)
        : refuse("NOT_SUPPORTED", `${name} has no line ${lineAt(pin)}`),
    );
  }

  #open(pin: number, settings: LineSettings): Opening<boolean> {
    return Effect.gen({ self: this }, function* () {
      const [bank, line] = [yield* this.#bankOf(pin), lineAt(pin)];
      yield* Effect.acquireRelease(gpioPort.open(bank, line, settings), () =>
        Effect.map(gpioPort.close(bank, line), () => this.#chip.changes.forget(line)),
      );
      const passEdges = Effect.map(gpioPort.edges(bank, line), (edges) => {
        for (const { level } of edges) this.#chip.tell("edge", [pin, Number(level)]);
      });
      if (settings.direction === "input") yield* Effect.forkScoped(Effect.forever(passEdges));
      return yield* gpioPort.get(bank, line);
    });
  }
}

/** Closing the scope releases the pins, and turns the LEDs off. */
export function pinActions(chip: Chip): Effect.Effect<Actions, never, Scope.Scope> {
  const [pins, lights] = [new Pins(chip), new Lights(chip)];
  const actions: Actions = {
    pinMode: ({ numbers: [pin = 0, mode = 0, level] }) => {
      const settings = MODES[mode];
      if (isLedPin(pin)) return lights.set(pin, settings === OUTPUT && level === 0);
      return settings === OUTPUT ? pins.write(pin, level === 1) : pins.configure(pin, settings);
    },
    pinWrite: ({ numbers: [pin = 0, level] }) =>
      isLedPin(pin) ? lights.set(pin, level === 0) : pins.write(pin, level === 1),
    pwm: ({ numbers: [pin = 0, high = 0, period = 1] }) =>
      isLedPin(pin) ? lights.set(pin, high < period) : pins.modulate(pin, high / period),
    tone: ({ numbers: [pin = 0, hertz, millis] }) => {
      const tone = `tone of ${hertz} Hz${millis ? ` for ${millis} ms` : ""}`;
      return Effect.sync(() => {
        chip.changes.note(lineAt(pin), hertz ? tone : "no tone");
        // It ends by itself, so the same tone again is news.
        if (millis) chip.changes.forget(lineAt(pin));
      });
    },
  };
  return Effect.as(
    Effect.addFinalizer(() => lights.turnOff()),
    actions,
  );
}
