/** Finds where a MessagePack value ends, without decoding it. */

/** The limit of Arduino's Python client. */
export const MOST_MESSAGE_BYTES: number = 1024 * 1024;
export const MOST_DEPTH = 64;

/** The bytes cannot be followed any further. */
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

export class Scanner {
  readonly #mostBytes: number;
  /** For each open array or map, the values that it still lacks. */
  readonly #open: number[] = [];
  /** How far into an unfinished value it has looked. */
  #scanned = 0;

  constructor(mostBytes: number = MOST_MESSAGE_BYTES) {
    this.#mostBytes = mostBytes;
  }

  /**
   * The end of the value at `start`, or nothing if it is not all there. The next call then goes on
   * where this one stopped, so every byte is looked at once. Throws a `FramingError`.
   */
  endOf(data: Buffer, start: number): number | undefined {
    const open = this.#open;
    let at = start + this.#scanned;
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
      if (at + size + children - start > this.#mostBytes) {
        throw new FramingError(`a message is larger than ${this.#mostBytes} bytes`);
      }
      if (at + size > data.length) break;
      at += size;

      if (children > 0) {
        if (open.push(children) > MOST_DEPTH)
          throw new FramingError(`a message is more than ${MOST_DEPTH} levels deep`);
        continue;
      }
      while (open.length > 0 && --(open[open.length - 1] as number) === 0) open.pop();
      if (open.length > 0) continue;
      this.#scanned = 0;
      return at;
    }
    this.#scanned = at - start;
    return undefined;
  }
}

/** The values that stand back to back in `bytes`, which must hold whole ones. */
export function splitValues(bytes: Buffer): Buffer[] {
  const scanner = new Scanner();
  const values: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    const end = scanner.endOf(bytes, at) ?? bytes.length;
    values.push(bytes.subarray(at, end));
    at = end;
  }
  return values;
}
