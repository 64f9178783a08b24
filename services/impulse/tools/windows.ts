/** Cuts samples into a model's windows. */

import { InputError, inputErrorOf } from "../../files/input-error.ts";
import type { DataSet, Entry } from "../dataset/entry.ts";
import { spansOf } from "../dataset/ranges.ts";
import { problemsOf } from "../dataset/validate.ts";
import { fitSample } from "../input/fit-sample.ts";
import { readSample } from "../input/read-sample.ts";
import { type ModelInfo, SLICES_PER_WINDOW } from "../model.ts";

export type WindowShape = Pick<ModelInfo, "frameSize" | "windowSize" | "frequency" | "axes"> &
  Partial<Pick<ModelInfo, "sensor">>;

export interface Window {
  /** In frames at the model's rate. */
  readonly start: number;
  readonly values: Float32Array;
}

/** What long work tells its caller meanwhile. */
export interface Observer {
  notice(text: string): void;
  progress(done: number, total: number): void;
}

/** In frames. Without a time it is a quarter of the window. */
export function strideOf(
  { windowSize, frameSize, frequency }: WindowShape,
  millis: number | undefined,
): number {
  const frames =
    millis === undefined
      ? windowSize / frameSize / SLICES_PER_WINDOW
      : Math.round((millis * frequency) / 1000);
  return Math.max(1, Math.floor(frames));
}

/** Those that lie wholly between the frames `from` and `to`. */
export function* windowsOf(
  values: Float32Array,
  { windowSize, frameSize }: Pick<WindowShape, "windowSize" | "frameSize">,
  stride: number,
  from = 0,
  to: number = values.length / frameSize,
): Generator<Window> {
  for (let start = from; start * frameSize + windowSize <= to * frameSize; start += stride)
    yield { start, values: values.subarray(start * frameSize, start * frameSize + windowSize) };
}

/** The windows of a sample that have one label throughout. Throws an `InputError`. */
export function* labelledWindows(
  entry: Entry,
  shape: WindowShape,
  stride: number,
  { notice }: Observer,
): Generator<Window & { readonly label: string }> {
  const sample = readSample(entry.path);
  const frames = sample.values.length / sample.axes.length;
  const problems = problemsOf(entry, { frames });
  if (problems.length > 0) throw inputErrorOf(problems);
  const { values, notices } = fitSample(sample, shape, entry.path);
  for (const text of notices) notice(text);

  const scale = values.length / shape.frameSize / frames;
  const spans = spansOf(entry, frames);
  let count = 0;
  for (const { label, start, end } of spans) {
    for (const window of windowsOf(
      values,
      shape,
      stride,
      Math.round(start * scale),
      Math.round(end * scale),
    )) {
      count++;
      yield { ...window, label };
    }
  }
  if (count === 0)
    notice(
      `${entry.path}: left out: it ${spans.length === 0 ? "has no label" : "is shorter than a window"}`,
    );
}

/** A data set that is split keeps its testing samples for `test`. One that is not is used whole. */
export function entriesFor(
  purpose: "train" | "test",
  dataSet: DataSet,
  { notice }: Observer,
): readonly Entry[] {
  const { entries, root } = dataSet;
  for (const text of dataSet.notices) notice(text);
  if (entries.length === 0)
    throw new InputError(root, "holds no sample; record some with brezza ei record");
  const [ownCategory, otherCategory] =
    purpose === "test" ? ["testing", "training"] : ["training", "testing"];
  const own = entries.filter(({ category }) => (category === "testing") === (purpose === "test"));
  if (own.length === 0 && entries.some(({ category }) => category === otherCategory))
    notice(`${root}: has no ${ownCategory} samples, so its ${otherCategory} samples are used`);
  if (own.length === 0 || own.length === entries.length) return entries;
  const others = purpose === "test" ? "are not for testing" : "are for testing";
  notice(
    `${root}: ${entries.length - own.length} of ${entries.length} samples ${others}, and are left out`,
  );
  return own;
}
