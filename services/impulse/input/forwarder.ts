/** The lines that a sketch prints for Edge Impulse's data forwarder: one frame of numbers on each. */
import { parseDecimal } from "../../files/decimal.ts";
import { InputError } from "../../files/input-error.ts";

const MOST_LINE_BYTES = 4096;
const LINE_FEED = 0x0a;

export class ForwarderReader {
  readonly #where: string;
  readonly #pending = Buffer.alloc(MOST_LINE_BYTES);
  #pendingLength = 0;
  #line = 1;
  #axisCount: number | undefined;
  #failure: InputError | undefined;

  /** Without `axisCount`, the first frame sets it. */
  constructor(where: string, axisCount?: number) {
    this.#where = where;
    this.#axisCount = axisCount;
  }

  /** The frames that these bytes complete. A wrong line spoils the recording: every later call throws too. */
  push(bytes: Uint8Array): number[][] {
    if (this.#failure) throw this.#failure;
    const frames: number[][] = [];
    for (const byte of bytes) {
      if (byte !== LINE_FEED) {
        if (this.#pendingLength === MOST_LINE_BYTES)
          this.#refuse(
            `this line is longer than ${MOST_LINE_BYTES} bytes; end each frame with println, and check the baud rate`,
          );
        this.#pending[this.#pendingLength++] = byte;
        continue;
      }
      const text = this.#pending.toString("latin1", 0, this.#pendingLength).trim();
      // The port may have been opened in the middle of the first line.
      if (this.#line > 1 && text !== "") frames.push(this.#frameOf(text));
      this.#pendingLength = 0;
      this.#line++;
    }
    return frames;
  }

  #frameOf(text: string): number[] {
    if (/^<?ERR/.test(text)) this.#refuse(`the device reports ${quoted(text)}`);
    const cells = text
      .replace(/\s+/g, " ")
      .replace(/ ?,$/, "")
      .split(/ ?, ?| /);
    const frame = cells.map((cell) => {
      const value = parseDecimal(cell) ?? Number.NaN;
      return Number.isFinite(Math.fround(value))
        ? value
        : this.#refuse(
            `${quoted(cell)} is no number; print only numbers, split by commas, tabs or spaces, and check the baud rate`,
          );
    });
    this.#axisCount ??= frame.length;
    if (frame.length !== this.#axisCount)
      this.#refuse(
        `a frame has ${this.#axisCount} values, and this line has ${frame.length}; print every axis on every line`,
      );
    return frame;
  }

  #refuse(cause: string): never {
    this.#failure = new InputError(`${this.#where}:${this.#line}`, cause);
    throw this.#failure;
  }
}

/** Noise on the wire must not reach a terminal as control characters. */
function quoted(text: string): string {
  return `"${text.slice(0, 80).replace(/[^ -~]/g, "?")}"`;
}
