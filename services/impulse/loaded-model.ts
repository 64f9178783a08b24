/** What an app holds of a model, and the checks of what it gives to one. */
import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import { fail, type KernelError, Oops } from "../../kernel/errors.ts";
import { type Loaded, type ModelCall, modelCalls } from "./calls.ts";
import type { ModelInfo } from "./model.ts";
import { type Prediction, predictionOf } from "./prediction.ts";

/** What `ei.load` gives. Every thread of the app may use it. */
export interface Model extends Omit<ModelInfo, "thresholds"> {}

/** Frame after frame: x, y, z, x, y, z. */
export type Values = readonly number[] | Float32Array | Float64Array | Int16Array | Int32Array;

const ids = new WeakMap<Model, number>();

export function modelOf({ id, info: { thresholds: _, ...model } }: Loaded): Model {
  ids.set(model, id);
  return Object.freeze(model);
}

export function idOf(model: Model): number {
  const id = ids.get(model);
  if (id !== undefined) return id;
  throw new Oops(`${inspect(model, { depth: -1 })} is not a model; is a yield* missing?`);
}

export function toFloats(values: Values): Float32Array {
  if (values instanceof Float32Array) return values;
  if (ArrayBuffer.isView(values)) return new Float32Array(values);
  // Left to itself, the array would take null and "" for 0.
  if (Array.isArray(values))
    return Float32Array.from(values, (value) => (typeof value === "number" ? value : Number.NaN));
  throw new Oops(
    `the values must be a list of numbers or a typed array, not ${inspect(values, { depth: 0 })}`,
  );
}

/** Passes the values on if they are whole frames of finite numbers. */
export function withFrames<A, E>(
  { frameSize }: Model,
  given: Values,
  use: (values: Float32Array) => Effect.Effect<A, E>,
): Effect.Effect<A, E | KernelError<"EINVAL">> {
  const values = toFloats(given);
  if (values.length % frameSize !== 0)
    return fail("EINVAL", `${values.length} values are no whole number of frames of ${frameSize}`);
  return values.every(Number.isFinite)
    ? use(values)
    : fail("EINVAL", "the values must be finite numbers");
}

export function predict(model: Model, values: Float32Array): ModelCall<Prediction> {
  return Effect.map(modelCalls.classify(idOf(model), values), (inference) =>
    predictionOf(model, inference),
  );
}
