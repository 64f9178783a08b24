/** Reads a child's output as lines, at a pace of the runtime's choosing. A faster writer has to wait. */
import type { Readable } from "node:stream";
import { LineSplitter } from "../logs/lines.ts";

/** Ten times what an app may log, so that a flood is still dropped and counted. */
const LINES_PER_MILLI = 10;
const BURST_MILLIS = 2000;
const LEAST_REST_MILLIS = 20;
/** Output without line ends counts as one line for each of these. */
const LINE_BYTES = 256;
/** This many empty lines hold up the event loop for a millisecond or two. */
const SLICE_BYTES = 2048;

export class OutputReader {
  readonly #stream: Readable;
  readonly #lines: LineSplitter;
  /** When all that has been read would have been due. */
  #dueAt = -Infinity;
  #rest: NodeJS.Timeout | undefined;
  #isPaced = true;

  constructor(stream: Readable, onLine: (line: string) => void) {
    this.#stream = stream.on("error", () => {}).on("readable", () => this.#read());
    this.#lines = new LineSplitter((line) => {
      this.#dueAt += 1 / LINES_PER_MILLI;
      onLine(line);
    });
  }

  /** For a writer that has ended: what is left is bounded, and may hold its last words. */
  drain(): void {
    this.#isPaced = false;
    this.#resume();
  }

  flush(): void {
    this.#lines.flush();
  }

  #restFor(millis: number): void {
    this.#rest = setTimeout(() => this.#resume(), millis);
  }

  #resume(): void {
    clearTimeout(this.#rest);
    this.#rest = undefined;
    this.#read();
  }

  #read(): void {
    while (this.#rest === undefined) {
      const slice: Buffer | null = this.#stream.read(
        Math.min(SLICE_BYTES, this.#stream.readableLength),
      );
      if (slice === null) return;
      const now = performance.now();
      this.#dueAt =
        Math.max(this.#dueAt, now - BURST_MILLIS) + slice.length / LINE_BYTES / LINES_PER_MILLI;
      this.#lines.write(slice);
      if (!this.#isPaced) continue;
      if (this.#dueAt > now) this.#restFor(Math.max(LEAST_REST_MILLIS, this.#dueAt - now));
      else if (slice.length === SLICE_BYTES) this.#restFor(0);
    }
  }
}
