import * as Effect from "effect/Effect";
import { refuse } from "../../drivers/errors.ts";
import type {
  Edge,
  GpioLine,
  GpioPort,
  LineSettings,
  Opening,
  Operation,
} from "../../drivers/ports.ts";
import { Companion, CompanionNews, EDGES, PIN_MODES } from "./companion.ts";
import type { CompanionClient } from "./companion-client.ts";

const INPUT_MODES = { none: "input", up: "pull-up", down: "pull-down" } as const;

/** The MCU's pins. After a reset of the MCU, the open ones get their modes and outputs back. */
export class BridgeGpio implements GpioPort {
  readonly lines: readonly string[];
  readonly #client: CompanionClient;
  readonly #pwm: readonly string[];
  readonly #listeners = new Map<number, (edge: Edge) => void>();

  constructor(client: CompanionClient, lines: readonly string[], pwm: readonly string[]) {
    this.#client = client;
    this.lines = lines;
    this.#pwm = pwm;
    client.on(CompanionNews.edge, (pin, level, missed) =>
      this.#listeners.get(pin)?.({ level, missed }),
    );
  }

  check(): Operation {
    return this.#client.check();
  }

  open(name: string, settings: LineSettings, onEdge: (edge: Edge) => void): Opening<GpioLine> {
    const client = this.#client;
    const pin = this.lines.indexOf(name);
    const mode = PIN_MODES.indexOf(
      settings.direction === "output" ? "output" : INPUT_MODES[settings.pull],
    );
    const edges = EDGES.indexOf(settings.edges);
    let { level } = settings;
    let duty: number | undefined;
    let isSetUp = false;
    const line: GpioLine = {
      read: () => client.call(Companion.pinRead, pin),
      write: (wanted) => {
        [level, duty] = [wanted, undefined];
        return client.command(`writing ${name}`, Companion.pinWrite, pin, level);
      },
      pwm: (fraction) => {
        if (!this.#pwm.includes(name)) return refuse("NOT_SUPPORTED", `${name} has no PWM`);
        duty = Math.round(fraction * 255);
        return client.command(`PWM on ${name}`, Companion.pwm, pin, duty);
      },
    };
    const restore = (): void => {
      client.tell(Companion.pinMode, pin, mode, level, edges);
      if (duty !== undefined) client.tell(Companion.pwm, pin, duty);
    };
    const listening = Effect.sync(() => {
      this.#listeners.set(pin, onEdge);
      return client.onBoot(() => isSetUp && restore());
    });
    const close = (stopRestoring: () => void): Effect.Effect<void> =>
      Effect.sync(() => {
        stopRestoring();
        this.#listeners.delete(pin);
        client.tell(
          Companion.pinMode,
          pin,
          PIN_MODES.indexOf("input"),
          false,
          EDGES.indexOf("none"),
        );
      });
    const settingUp = client.command(
      `setting up ${name}`,
      Companion.pinMode,
      pin,
      mode,
      level,
      edges,
    );
    return Effect.map(Effect.andThen(Effect.acquireRelease(listening, close), settingUp), () => {
      isSetUp = true;
      return line;
    });
  }
}
