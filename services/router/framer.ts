/**
 * Finds where one MessagePack value ends and the next begins, without decoding either. Every byte
 * is looked at once, however the stream is cut into chunks.
 */

/** The limit of Arduino's Python client. */
export const MOST_MESSAGE_BYTES: number = 1024 * 1024;
export const MOST_DEPTH = 64;

/** The stream cannot be followed any further. */
export class FramingError extends Error {}

/** Bytes in a whole value whose first byte says it all, from 0xc0 on. 0: look further. */
// biome-ignore format: one row is sixteen first bytes
const FIXED_SIZE = Uint8Array.of(
  1, 0, 1, 1, 0, 0, 0, 0, 0, 0, 5, 9, 2, 3, 5, 9,
  2, 3, 5, 9, 3, 4, 6, 10, 18, 0, 0, 0, 0, 0, 0, 0,
);
/** Bytes in the length that follows the first byte, from 0xc0 on. */
// biome-ignore format: one row is sixteen first bytes
const LENGTH_SIZE = Uint8Array.of(
  0, 0, 0, 0, 1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0,
  0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4,
);

const NOTHING = Buffer.alloc(0);

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export class Framer {
  /** The start of a message that is not whole yet, and room to grow. */
  #held: Buffer = NOTHING;
  #heldLength = 0;
  /** How much of it has been looked at. */
  #scanned = 0;
  /** For each open array or map, the values that it still lacks. */
  readonly #open: number[] = [];

  /** Calls `onMessage` with each whole value. Its bytes are never changed afterwards. */
  push(chunk: Uint8Array, onMessage: (message: Buffer) => void): void {
    const data = this.#join(asBuffer(chunk));
    const open = this.#open;
    let start = 0;
    let at = this.#scanned;

    while (at < data.length) {
      const first = data[at] as number;
      let size = 1;
      let children = 0;
      if (first >= 0x80 && first < 0xe0) {
        if (first < 0x90) children = (first & 0x0f) * 2;
        else if (first < 0xa0) children = first & 0x0f;
        else if (first < 0xc0) size += first & 0x1f;
        else if (FIXED_SIZE[first - 0xc0] !== 0) size = FIXED_SIZE[first - 0xc0] as number;
        else {
          const lengthSize = LENGTH_SIZE[first - 0xc0] as number;
          if (lengthSize === 0) throw new FramingError("byte 0xc1 is not MessagePack");
          if (at + lengthSize >= data.length) break;
          const length = data.readUIntBE(at + 1, lengthSize);
          size += lengthSize;
          if (first >= 0xdc) children = first >= 0xde ? length * 2 : length;
          // An extension has a type byte before its data.
          else size += first >= 0xc7 && first <= 0xc9 ? length + 1 : length;
        }
      }
      if (at + size + children - start > MOST_MESSAGE_BYTES) {
        throw new FramingError(`a message is larger than ${MOST_MESSAGE_BYTES} bytes`);
      }
      if (at + size > data.length) break;
      at += size;

      if (children > 0) {
        if (open.push(children) > MOST_DEPTH) {
          throw new FramingError(`a message is more than ${MOST_DEPTH} levels deep`);
        }
        continue;
      }
      while (open.length > 0 && --(open[open.length - 1] as number) === 0) open.pop();
      if (open.length > 0) continue;
      onMessage(data.subarray(start, at));
      start = at;
    }

    this.#scanned = at - start;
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
