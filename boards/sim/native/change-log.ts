/** Logs the states of a sketch's outputs. Of one that changes fast, it logs the first few and then one a second. */
import { Alarm } from "../../../kernel/alarms.ts";
import type { Domain } from "../../../kernel/domain.ts";

const WINDOW_MICROS = 1_000_000;
const LINES_PER_WINDOW = 10;

interface Output {
  state: string;
  isKnown: boolean;
  linesLeft: number;
  unlogged: number;
  readonly windowEnd: Alarm;
}

export class ChangeLog {
  readonly #domain: Domain;
  readonly #outputs = new Map<string, Output>();

  constructor(domain: Domain) {
    this.#domain = domain;
    domain.onClose(() => {
      for (const { windowEnd } of this.#outputs.values()) domain.kernel.disarm(windowEnd);
    });
  }

  /** The state that it has already is no change. */
  note(name: string, state: string): void {
    const output = this.#outputs.get(name) ?? this.#add(name);
    if (output.isKnown && state === output.state) return;
    output.state = state;
    output.isKnown = true;
    if (!output.windowEnd.isArmed) this.#openWindow(output, LINES_PER_WINDOW);
    if (output.linesLeft-- > 0) this.#domain.log("info", `${name}: ${state}`);
    else output.unlogged++;
  }

  /** Whatever state comes next is a change. */
  forget(name: string): void {
    const output = this.#outputs.get(name);
    if (output !== undefined) output.isKnown = false;
  }

  #add(name: string): Output {
    const windowEnd = new Alarm(() => {
      const { state, unlogged } = output;
      if (unlogged === 0) return;
      const count = unlogged > 1 ? `, after ${unlogged} changes` : "";
      this.#domain.log("info", `${name}: ${state}${count}`);
      this.#openWindow(output, unlogged > LINES_PER_WINDOW ? 0 : LINES_PER_WINDOW);
    }, true);
    const output: Output = { state: "", isKnown: false, linesLeft: 0, unlogged: 0, windowEnd };
    this.#outputs.set(name, output);
    return output;
  }

  #openWindow(output: Output, lines: number): void {
    const { kernel } = this.#domain;
    output.linesLeft = lines;
    output.unlogged = 0;
    kernel.arm(output.windowEnd, kernel.clock.now() + WINDOW_MICROS);
  }
}
