import type { Clock } from "../../kernel/clock.ts";
import type { Signal } from "./signal.ts";
import type { SpiTarget } from "./spi.ts";

/** After the start bit come four of the command, one clock of sampling, a null bit, and ten of the result. */
const COMMAND_END = 4;
const NULL_BIT = 6;
const RESULT_END = 16;

/** An MCP3008, clock by clock, so the start bit may be anywhere. Its inputs are in volts. */
export class MockMcp3008 implements SpiTarget {
  readonly #clock: Clock;
  readonly #reference: number;
  readonly #inputs: readonly Signal[];
  /** Since the start bit. */
  #clocks: number | undefined;
  #command = 0;
  #result = 0;

  constructor(clock: Clock, reference: number, inputs: readonly Signal[]) {
    this.#clock = clock;
    this.#reference = reference;
    this.#inputs = inputs;
  }

  select(): void {
    this.#clocks = undefined;
    this.#command = 0;
  }

  exchange(byte: number): number {
    let out = 0;
    for (let bit = 7; bit >= 0; bit--) out = (out << 1) | this.#tick((byte >> bit) & 1);
    return out;
  }

  /** Until the null bit its output floats high. */
  #tick(input: number): number {
    if (this.#clocks === undefined) {
      if (input === 1) this.#clocks = 0;
      return 1;
    }
    const clock = ++this.#clocks;
    if (clock <= COMMAND_END) this.#command = (this.#command << 1) | input;
    if (clock === COMMAND_END) this.#convert();
    if (clock < NULL_BIT) return 1;
    return clock <= RESULT_END ? (this.#result >> (RESULT_END - clock)) & 1 : 0;
  }

  #convert(): void {
    const volts = (channel: number): number => this.#inputs[channel]?.(this.#clock.now()) ?? 0;
    const channel = this.#command & 7;
    const measured = volts(channel) - (this.#command & 8 ? 0 : volts(channel ^ 1));
    this.#result = Math.max(0, Math.min(1023, Math.floor((1024 * measured) / this.#reference)));
  }
}
