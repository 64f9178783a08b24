/** Little-endian numbers, one after another, as WAV and binary CBOR hold them. */
import { InputError } from "../../files/input-error.ts";
import { MOST_SAMPLE_VALUES } from "./sample.ts";

export interface RawType {
  readonly size: number;
  readonly read: (bytes: Buffer, at: number) => number;
}

/** `name` is a letter and a number of bits: i16, u8, f32. */
export function rawType(name: string): RawType | undefined {
  const size = Number(name.slice(1)) / 8;
  if (/^i(8|16|24|32)$/.test(name)) return { size, read: (bytes, at) => bytes.readIntLE(at, size) };
  if (/^u(8|16|24|32)$/.test(name))
    return { size, read: (bytes, at) => bytes.readUIntLE(at, size) };
  if (name === "f32") return { size, read: (bytes, at) => bytes.readFloatLE(at) };
  if (name === "f64") return { size, read: (bytes, at) => bytes.readDoubleLE(at) };
  return undefined;
}

export function checkValueCount(count: number, where: string): void {
  if (count > MOST_SAMPLE_VALUES)
    throw new InputError(
      where,
      `has ${count} values, and the limit is ${MOST_SAMPLE_VALUES}; cut it into shorter samples`,
    );
}

/** Only whole frames are read. */
export function rawValues(
  bytes: Buffer,
  { size, read }: RawType,
  frameSize: number,
  where: string,
): Float64Array {
  const count = Math.floor(bytes.length / size / frameSize) * frameSize;
  checkValueCount(count, where);
  return new Float64Array(count).map((_, index) => read(bytes, index * size));
}
