/** Lines that may be wired to each other, or be toggled from outside. One that nobody drives follows its pull. */

import * as Effect from "effect/Effect";
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { refuse } from "../errors.ts";
import type { Edge, GpioLine, GpioPort, LineSettings, Opening, Operation } from "../ports.ts";
import { InterruptLine } from "./interrupt-line.ts";
import type { Wiring } from "./wiring.ts";

export interface GpioLayout {
  readonly lines: readonly string[];
  readonly pwm: readonly string[];
  /** Each list of lines is joined. */
  readonly wires: readonly (readonly string[])[];
  /** By line: it starts low, and changes after each of these many milliseconds. */
  readonly toggles: Readonly<Record<string, number>>;
}

interface OpenLine {
  readonly settings: LineSettings;
  readonly interrupt: InterruptLine<Edge>;
  driven: boolean | undefined;
  seen: boolean;
}

/** Were it no time, an edge that is wired back to its own output would stop the clock. */
const WRITE_MILLIS = 0.001;

export class MockGpio implements GpioPort {
  readonly lines: readonly string[];
  readonly #kernel: Kernel;
  readonly #wiring: Wiring;
  readonly #layout: GpioLayout;
  readonly #held = new Map<string, boolean | undefined>();
  readonly #open = new Map<string, OpenLine>();

  constructor(kernel: Kernel, wiring: Wiring, layout: GpioLayout) {
    this.#kernel = kernel;
    this.#wiring = wiring;
    this.#layout = layout;
    this.lines = layout.lines;
  }

  check(): Operation {
    return this.#wiring.check();
  }

  open(name: string, settings: LineSettings, onEdge: (edge: Edge) => void): Opening<GpioLine> {
    const kernel = this.#kernel;
    const { variation } = this.#wiring;
    const line: OpenLine = {
      settings,
      interrupt: new InterruptLine(kernel, variation, onEdge),
      driven: undefined,
      seen: false,
    };
    const period = this.#periodOf(name);
    const toggled = new Alarm(() => {
      awaitToggle();
      this.#settle();
    });
    const awaitToggle = (): void => {
      if (period !== undefined && settings.edges !== "none")
        kernel.arm(toggled, (Math.floor(kernel.clock.now() / period) + 1) * period);
    };
    const drive = (level: boolean, shown: string): Operation =>
      this.#wiring.whenPlugged(() => {
        this.#wiring.onLog?.(`${name}=${shown}`);
        line.driven = level;
        this.#settle();
        return Effect.sleep(WRITE_MILLIS + variation.lateness() / 1000);
      });
    const handle: GpioLine = {
      read: () => this.#wiring.whenPlugged(() => Effect.succeed(this.levelOf(name))),
      write: (level) => drive(level, String(Number(level))),
      pwm: (duty) =>
        this.#layout.pwm.includes(name)
          ? drive(duty >= 0.5, `${Math.round(duty * 100)}%`)
          : refuse("NOT_SUPPORTED", `${name} has no PWM`),
    };
    const opening = this.#wiring.whenPlugged(() => {
      if (this.#open.has(name)) return refuse("BUSY", `${name} is in use`);
      this.#open.set(name, line);
      line.seen = this.levelOf(name);
      awaitToggle();
      return Effect.as(
        settings.direction === "output"
          ? handle.write(settings.level)
          : Effect.sync(() => this.#settle()),
        handle,
      );
    });
    return Effect.acquireRelease(opening, () =>
      Effect.sync(() => {
        kernel.disarm(toggled);
        line.interrupt.close();
        this.#open.delete(name);
        this.#settle();
      }),
    );
  }

  /** Drives a line from outside, as a button would. An output on the same net wins. */
  hold(name: string, level: boolean | undefined): void {
    for (const line of this.#netOf(name)) this.#held.set(line, level);
    this.#settle();
  }

  #netOf(name: string): readonly string[] {
    return this.#layout.wires.find((net) => net.includes(name)) ?? [name];
  }

  #periodOf(name: string): number | undefined {
    const [millis] = this.#netOf(name).flatMap((line) => this.#layout.toggles[line] ?? []);
    return millis === undefined ? undefined : Math.ceil(millis * 1000);
  }

  levelOf(name: string): boolean {
    const net = this.#netOf(name).flatMap((line) => this.#open.get(line) ?? []);
    const period = this.#periodOf(name);
    const outside =
      period === undefined ? undefined : Math.floor(this.#kernel.clock.now() / period) % 2 === 1;
    return (
      net.find(({ driven }) => driven !== undefined)?.driven ??
      this.#held.get(name) ??
      outside ??
      net.some(({ settings }) => settings.pull === "up")
    );
  }

  #settle(): void {
    for (const [name, line] of this.#open) {
      const level = this.levelOf(name);
      if (level === line.seen) continue;
      line.seen = level;
      if (line.settings.edges === "both" || line.settings.edges === (level ? "rising" : "falling"))
        line.interrupt.raise({ level, missed: 0 });
    }
  }
}
