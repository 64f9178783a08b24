/** Digital pins. Edges that come faster than the handler takes them are counted, and never silently lost. */
import * as Effect from "effect/Effect";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { checkChoice } from "../kernel/syscall/arguments.ts";
import { withDefaults } from "./arguments.ts";
import { checkDuty, gpioPort } from "./calls/gpio.ts";
import { refuse } from "./errors.ts";
import { callsOf, type Instance } from "./instance.ts";
import { type Handler, Peripheral } from "./peripheral.ts";
import type { Edge, LineSettings, Operation } from "./ports.ts";
import { type PpiEvent, PpiSource, type PpiTask, ppiTask } from "./ppi.ts";

export type Pin = Instance<"gpio">;

export interface InputConfig {
  /** Default: `none`. */
  readonly pull?: LineSettings["pull"];
  /** Default: `both` with a handler, else `none`. */
  readonly edges?: LineSettings["edges"];
  readonly handler?: Handler<Edge> | undefined;
}

export interface OutputConfig {
  /** Its first level. Default: low. */
  readonly level?: boolean;
}

const PLAIN: LineSettings = { direction: "input", pull: "none", edges: "none", level: false };

class PinDriver extends Peripheral<Edge> {
  readonly kind = "gpio";
  readonly #bank: string;
  readonly #line: string;
  readonly #settings: LineSettings;
  readonly #edge = new PpiSource();
  #level: boolean;
  #latest: Operation | undefined;

  constructor(
    domain: Domain,
    bank: string,
    line: string,
    settings: LineSettings,
    handler?: Handler<Edge>,
  ) {
    super(domain, `${line} of ${bank}`, handler);
    this.#bank = bank;
    this.#line = line;
    this.#settings = settings;
    this.#level = settings.level;
  }

  read(): Operation<boolean> {
    return this.perform(gpioPort.get(this.#bank, this.#line));
  }

  write(level: boolean): Operation {
    return this.#change(this.driving(checkChoice("the level", level, [false, true])));
  }

  toggle(): Operation {
    return this.write(!this.#level);
  }

  pwm(duty: number): Operation {
    this.checkOutput();
    return this.#change(gpioPort.setDuty(this.#bank, this.#line, checkDuty(duty)));
  }

  edgeEvent(): PpiEvent {
    if (this.#settings.edges === "none")
      throw new Oops(`${this.device} watches no edges; give it edges at gpio.input`);
    return this.#edge.event;
  }

  task(name: "SET" | "CLR" | "TOGGLE"): PpiTask {
    this.checkOutput();
    checkChoice("the task", name, ["SET", "CLR", "TOGGLE"]);
    return ppiTask(() =>
      this.#changeSoon(this.driving(name === "TOGGLE" ? !this.#level : name === "SET")),
    );
  }

  checkOutput(): void {
    if (this.#settings.direction !== "output") throw new Oops(`${this.device} is an input`);
  }

  driving(level: boolean): Operation {
    this.checkOutput();
    this.#level = level;
    return gpioPort.set(this.#bank, this.#line, level);
  }

  protected open(): Operation {
    const deliver = (edges: readonly Edge[]): void => {
      for (const edge of edges) {
        this.#edge.fire();
        this.raise(edge);
      }
    };
    const watch = Effect.whileLoop({
      while: () => this.isInitialised,
      body: () => gpioPort.edges(this.#bank, this.#line),
      step: deliver,
    });
    return Effect.map(gpioPort.open(this.#bank, this.#line, this.#settings), () => {
      if (this.#settings.edges !== "none") this.submit(Effect.sync(() => void this.spawn(watch)));
    });
  }

  protected override close(): Effect.Effect<void> {
    return gpioPort.close(this.#bank, this.#line);
  }

  #change(operation: Operation): Operation {
    if (!this.isInInterrupt) return this.perform(operation);
    this.#changeSoon(operation);
    return Effect.void;
  }

  /** A pin that is too far behind skips changes, but never the last. */
  #changeSoon(operation: Operation): void {
    const isCatchingUp = this.#latest !== undefined;
    if (!isCatchingUp) this.submitUnlessBehind(operation);
    if (!this.isInitialised || !(isCatchingUp || this.isBehind)) return;
    this.#latest = operation;
    const catchUp = (): Operation => {
      const latest = this.#latest ?? Effect.void;
      this.#latest = undefined;
      return latest;
    };
    if (!isCatchingUp) this.submit(Effect.orDie(Effect.suspend(catchUp)));
  }
}

const { call, init, driverOf } = callsOf<PinDriver>("gpio");

export function checkOutput(pin: Pin): void {
  driverOf(pin).checkOutput();
}

/** The port's own call, for a driver that has this pin as one of its own. */
export function drivePin(pin: Pin, level: boolean): Operation {
  const driver = driverOf(pin);
  return driver.isInitialised
    ? driver.driving(level)
    : refuse("INVALID_STATE", `${driver.device} has been released`);
}

export const gpio = {
  /** Takes a line of a bank that the app lists under `uses:`. `BUSY` if another app has the line. */
  input: init("input", (domain: Domain, bank: string, line: string, config?: InputConfig) => {
    const defaults: InputConfig = {
      pull: "none",
      edges: config?.handler ? "both" : "none",
      handler: undefined,
    };
    const { handler, ...settings } = withDefaults(defaults, config);
    return new PinDriver(domain, bank, line, { ...PLAIN, ...settings }, handler);
  }),
  output: init(
    "output",
    (domain: Domain, bank: string, line: string, config?: OutputConfig) =>
      new PinDriver(domain, bank, line, {
        ...PLAIN,
        direction: "output",
        ...withDefaults<OutputConfig>({ level: false }, config),
      }),
  ),
  uninit: call("uninit"),
  read: call("read"),
  /** In an interrupt handler, this and the next two do not wait for the pin to change. */
  write: call("write"),
  toggle: call("toggle"),
  /** The duty is from 0 to 1. The next `write` ends it. */
  pwm: call("pwm"),
  edgeEvent: call("edgeEvent"),
  task: call("task"),
};
