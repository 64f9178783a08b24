import * as Effect from "effect/Effect";
import type { GpioPort } from "../ports.ts";

/** Output lines that start low and read back what was written. */
export class MockGpio implements GpioPort {
  readonly lines: readonly string[];
  readonly #levels = new Map<string, boolean>();

  constructor(lines: readonly string[]) {
    this.lines = lines;
  }

  write(line: string, level: boolean): Effect.Effect<void> {
    return Effect.sync(() => {
      this.#levels.set(line, level);
    });
  }

  read(line: string): Effect.Effect<boolean> {
    return Effect.sync(() => this.#levels.get(line) ?? false);
  }
}
