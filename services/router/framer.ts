/** Cuts a byte stream into messages. The cost is linear, however the stream comes in chunks. */
import { Scanner } from "./scanner.ts";

const NOTHING = Buffer.alloc(0);

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export class Framer {
  /** The start of a message that is not whole yet, and room to grow. */
  #held: Buffer = NOTHING;
  #heldLength = 0;
  readonly #scanner = new Scanner();

  /** Calls `onMessage` with each whole value, whose bytes never change afterwards. Throws a `FramingError`. */
  push(chunk: Uint8Array, onMessage: (message: Buffer) => void): void {
    const data = this.#join(asBuffer(chunk));
    let start = 0;
    for (
      let end = this.#scanner.endOf(data, 0);
      end !== undefined;
      end = this.#scanner.endOf(data, start)
    ) {
      onMessage(data.subarray(start, end));
      start = end;
    }
    if (start === 0 && this.#heldLength > 0) return;
    this.#held = start === data.length ? NOTHING : Buffer.from(data.subarray(start));
    this.#heldLength = this.#held.length;
  }

  #join(chunk: Buffer): Buffer {
    if (this.#heldLength === 0) return chunk;
    const length = this.#heldLength + chunk.length;
    if (length > this.#held.length) {
      const larger = Buffer.allocUnsafe(length * 2);
      this.#held.copy(larger, 0, 0, this.#heldLength);
      this.#held = larger;
    }
    chunk.copy(this.#held, this.#heldLength);
    this.#heldLength = length;
    return this.#held.subarray(0, length);
  }
}
