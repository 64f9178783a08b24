/**
 * Writes float32 values as JSON. `JSON.stringify` would spell 0.06 as 0.05999999865889549, which
 * takes both ends several times as long.
 */

/** A sign, "0.00000", 17 digits and a comma. */
const MOST_VALUE_BYTES = 26;
/** Up to it, digits can be taken off with 32-bit arithmetic. */
const MOST_DIGITS = 2 ** 31 - 1;
const MOST_SCALE = 1e9;
const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];
const QUAD = 10_000;

export class JsonFloats {
  /** For each number below 10,000: its four digits as one word, and how many of them count. */
  readonly #quads = new Uint32Array(QUAD);
  readonly #lengths = new Uint8Array(QUAD);
  #bytes = Buffer.alloc(0);
  #view = new DataView(this.#bytes.buffer);

  constructor() {
    for (let number = 0; number < QUAD; number++) {
      const last = (ZERO + (number % 10)) << 24;
      const rest = Math.floor(number / 10);
      this.#quads[number] =
        last | ((number < 10 ? 0x30303030 : (this.#quads[rest] as number)) >>> 8);
      this.#lengths[number] = number < 10 ? 1 : (this.#lengths[rest] as number) + 1;
    }
  }

  /** Finite `values` with commas between them, between two ASCII texts. Holds until the next call. */
  write(before: string, values: Float32Array, after: string): Buffer {
    this.#reserve(before.length + values.length * MOST_VALUE_BYTES + after.length);
    const bytes = this.#bytes;
    let at = bytes.write(before, "latin1");
    for (let index = 0; index < values.length; index++) {
      const value = values[index] as number;
      const magnitude = Math.abs(value);
      // The sign of a sample is as good as random, and a branch on it would be mispredicted.
      bytes[at] = MINUS;
      at += Number(value < 0);
      const whole = magnitude | 0;
      at = whole === magnitude ? this.#writeWhole(at, whole) : this.#writeDecimal(at, magnitude);
      bytes[at++] = COMMA;
    }
    if (values.length > 0) at--;
    return bytes.subarray(0, at + bytes.write(after, at, "latin1"));
  }

  #reserve(size: number): void {
    if (size <= this.#bytes.length) return;
    this.#bytes = Buffer.alloc(size + MOST_VALUE_BYTES);
    this.#view = new DataView(this.#bytes.buffer);
  }

  /** Returns where it ends, as the next does. */
  #writeWhole(start: number, whole: number): number {
    if (whole >= QUAD) {
      const at = this.#writeWhole(start, (whole / QUAD) | 0);
      this.#view.setUint32(at, this.#quads[whole % QUAD] as number, true);
      return at + 4;
    }
    const length = this.#lengths[whole] as number;
    this.#view.setUint32(start, (this.#quads[whole] as number) >>> (32 - 8 * length), true);
    return start + length;
  }

  /** With the fewest decimals that read back as the same float32. */
  #writeDecimal(start: number, value: number): number {
    for (let scale = 10; scale <= MOST_SCALE && value * scale < MOST_DIGITS; scale *= 10) {
      const digits = Math.round(value * scale) | 0;
      if (Math.fround(digits / scale) !== value) continue;
      const point = this.#writeWhole(start, (digits / scale) | 0);
      // A leading 1 keeps the decimals' zeros, and the point takes its place.
      const end = this.#writeWhole(point, scale + (digits % scale));
      this.#bytes[point] = POINT;
      return end;
    }
    return start + this.#bytes.write(String(value), start, "latin1");
  }
}
