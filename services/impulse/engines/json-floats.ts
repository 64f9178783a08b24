/**
 * Writes float32 values as JSON. `JSON.stringify` would spell 0.06 as 0.05999999865889549, which
 * takes both ends several times as long.
 */

/** A sign, "0.00000", 17 digits and a comma. */
const MOST_VALUE_BYTES = 26;
/** Below it, digits can be taken off with 32-bit arithmetic. */
const MOST_DIGITS_VALUE = 2 ** 31 - 1;
const MOST_SCALE = 1e12;
const [COMMA, MINUS, POINT, ZERO] = [0x2c, 0x2d, 0x2e, 0x30];

/** Writes `digits` with a point before the last `decimals` of them, and returns where they end. */
function writeDecimal(bytes: Buffer, start: number, digits: number, decimals: number): number {
  let length = 1;
  for (let power = 10; power <= digits; power *= 10) length++;
  const end = start + (decimals === 0 ? length : Math.max(length, decimals + 1) + 1);
  const point = decimals === 0 ? -1 : end - 1 - decimals;
  for (let at = end - 1, rest = digits | 0; at >= start; at--) {
    if (at === point) {
      bytes[at] = POINT;
    } else {
      bytes[at] = ZERO + (rest % 10);
      rest = (rest / 10) | 0;
    }
  }
  return end;
}

/** With the fewest decimals that read back as the same float32. */
function writeMagnitude(bytes: Buffer, at: number, value: number): number {
  for (let decimals = 0, scale = 1; scale <= MOST_SCALE; decimals++, scale *= 10) {
    const digits = Math.round(value * scale);
    if (digits > MOST_DIGITS_VALUE) break;
    if (Math.fround(digits / scale) === value) return writeDecimal(bytes, at, digits, decimals);
  }
  return at + bytes.write(String(value), at, "latin1");
}

/** The finite `values` with commas between them, between two ASCII texts. */
export function jsonFloats(before: string, values: Float32Array, after: string): Buffer {
  const bytes = Buffer.allocUnsafe(before.length + values.length * MOST_VALUE_BYTES + after.length);
  let at = bytes.write(before, "latin1");
  for (let index = 0; index < values.length; index++) {
    const value = values[index] as number;
    if (index > 0) bytes[at++] = COMMA;
    if (value < 0) bytes[at++] = MINUS;
    at = writeMagnitude(bytes, at, Math.abs(value));
  }
  return bytes.subarray(0, at + bytes.write(after, at, "latin1"));
}
