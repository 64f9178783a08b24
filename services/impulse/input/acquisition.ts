/** Edge Impulse's data acquisition format: one structure, written as JSON or as CBOR. */
import * as v from "valibot";
import type { Document, KeyPath } from "../../files/document.ts";
import { check, decimal, openMap, text } from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { checkValueCount, rawType, rawValues } from "./raw-values.ts";
import { MOST_AXES, type Sample, UNKNOWN_UNITS } from "./sample.ts";

const REFERENCE = /^Ref-BINARY-(\w{1,8}) *$/i;
const SENSORS = `must be a list of 1 to ${MOST_AXES} axes, such as [{"name": "accX", "units": "m/s2"}]`;

const anyList = (message: string): v.GenericSchema<unknown, unknown[]> =>
  v.custom<unknown[]>(Array.isArray, message);

const acquisition = openMap({
  payload: openMap({
    interval_ms: v.pipe(
      decimal,
      v.check((millis) => millis >= 0 && millis < Infinity, "must be 0 or more milliseconds"),
    ),
    sensors: v.pipe(
      anyList(SENSORS),
      v.minLength(1, SENSORS),
      v.maxLength(MOST_AXES, SENSORS),
      v.array(openMap({ name: text, units: v.nullish(text, UNKNOWN_UNITS) })),
    ),
    // A schema for each of millions of numbers would be slow.
    values: anyList("must be a list of frames, such as [[1, 2, 3], [4, 5, 6]]"),
  }),
});

function listedValues(file: Document, frames: unknown[], frameSize: number): Float64Array {
  const refuse = (index: number, cause: string): never => {
    const keys: KeyPath = ["payload", "values", index];
    throw new InputError(file.locate(keys), `payload.values[${index}] ${cause}`);
  };
  const values = new Float64Array(frames.length * frameSize);
  for (const [index, written] of frames.entries()) {
    const frame: unknown[] = Array.isArray(written) ? written : [written];
    if (frame.length !== frameSize)
      refuse(index, `must have a number for each of ${frameSize} sensors, and has ${frame.length}`);
    if (!frame.every((value) => typeof value === "number"))
      refuse(index, "must hold only numbers, without quotes");
    values.set(frame as number[], index * frameSize);
  }
  return values;
}

/** Firmware fills up its last word of flash with 0xFF. */
function isPadding(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0xff);
}

function binaryValues(name: string, tail: Buffer, frameSize: number, where: string): Float64Array {
  const type = rawType(name.toLowerCase());
  if (!type)
    throw new InputError(
      where,
      `its binary type "${name}" is unknown; use i8, u8, i16, u16, i32, u32, f32 or f64`,
    );
  const values = rawValues(tail, type, frameSize, where);
  if (!isPadding(tail.subarray(values.length * type.size)))
    throw new InputError(where, "ends inside a frame; has the file been cut short?");
  return values;
}

/** `tail` is what follows the structure in a CBOR file. The signature is not checked: that needs the key. */
export function acquiredSample(file: Document, where: string, tail = Buffer.alloc(0)): Sample {
  if (typeof file.value !== "object" || !Object.hasOwn(file.value ?? {}, "payload"))
    throw new InputError(
      where,
      'is no sample: it needs a "payload" with "interval_ms", "sensors" and "values"',
    );
  const { payload } = check(file, acquisition);
  const { sensors: axes, interval_ms: intervalMillis, values: frames } = payload;
  const [, binaryType] = (typeof frames[0] === "string" && REFERENCE.exec(frames[0])) || [];
  if (binaryType !== undefined && frames.length === 1)
    return { axes, intervalMillis, values: binaryValues(binaryType, tail, axes.length, where) };

  if (!isPadding(tail))
    throw new InputError(where, "more follows the end of the sample; keep one sample in a file");
  checkValueCount(frames.length * axes.length, where);
  return { axes, intervalMillis, values: listedValues(file, frames, axes.length) };
}
