import type { Batch } from "./protocol.ts";

/** The newest lines of something, for readers that each go at their own pace. */
export class Backlog<Line> {
  readonly #ring: Line[] = [];
  readonly #capacity: number;
  #added = 0;
  #skipped = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(line: Line): void {
    this.#ring[this.#added++ % this.#capacity] = line;
  }

  /** Counts a line that is not kept. */
  skip(): void {
    this.#skipped++;
  }

  /** Each call of the reader gives what is new, if anything is. It starts with what is kept now. */
  reader(): () => Batch<Line> | undefined {
    let next = this.#oldest;
    let skipped = this.#skipped;
    return () => {
      const first = Math.max(next, this.#oldest);
      const lost = first - next + this.#skipped - skipped;
      if (first === this.#added && lost === 0) return undefined;
      [next, skipped] = [this.#added, this.#skipped];
      const lineAt = (_: unknown, index: number): Line =>
        this.#ring[(first + index) % this.#capacity] as Line;
      return { lines: Array.from({ length: next - first }, lineAt), lost };
    };
  }

  get #oldest(): number {
    return Math.max(0, this.#added - this.#capacity);
  }
}
