/** Runs a model over one file. */
import { InputError } from "../../files/input-error.ts";
import { fitSample } from "../input/fit-sample.ts";
import { isPictureFile } from "../input/kinds.ts";
import { readSample } from "../input/read-sample.ts";
import type { ModelInfo } from "../model.ts";
import { type Prediction, predictionOf } from "../prediction.ts";
import type { RunningModel } from "../running-model.ts";
import { type Observer, strideOf, windowsOf } from "./windows.ts";

export interface ClassifyOptions {
  /** In milliseconds. */
  readonly stride?: number | undefined;
  /** Slice by slice, through the moving-average filter. */
  readonly continuous?: boolean | undefined;
}

export interface Classified extends Prediction {
  /** Of the window, in milliseconds. */
  readonly start: number;
}

export function checkKind({ picture }: ModelInfo, path: string): void {
  if (isPictureFile(path) === (picture !== undefined)) return;
  throw new InputError(
    path,
    picture
      ? "this model takes pictures; give it a .png or .jpg file"
      : "this model takes no pictures; give it a JSON, CBOR, CSV or WAV sample",
  );
}

/** Gives a result for each window. Rejects with an `InputError` or a `ModelError`. */
export async function* classifyFile(
  model: RunningModel,
  path: string,
  options: ClassifyOptions,
  observer: Observer,
): AsyncGenerator<Classified> {
  const { engine, continuous } = model;
  const { info } = engine;
  checkKind(info, path);
  if (info.picture !== undefined) {
    yield { start: 0, ...predictionOf(info, await model.classifyPicture(path)) };
    return;
  }

  const { values, notices } = fitSample(readSample(path), info, path);
  for (const text of notices) observer.notice(text);
  const { frameSize, sliceSize } = info;
  const [frames, windowFrames] = [values.length / frameSize, info.windowSize / frameSize];
  if (frames < windowFrames)
    throw new InputError(
      path,
      `has ${frames} frames, and the model's window has ${windowFrames}; record a longer sample`,
    );
  if (options.continuous && sliceSize === 0)
    throw new InputError(
      "--continuous",
      "this model's window is too short for slices; leave it out",
    );

  const pieces = options.continuous
    ? windowsOf(values, { frameSize, windowSize: sliceSize }, sliceSize / frameSize)
    : windowsOf(values, info, strideOf(info, options.stride));
  for (const piece of pieces) {
    observer.progress(piece.start, frames);
    const inference = await (options.continuous
      ? continuous.classify(piece.values, true)
      : engine.classify(piece.values));
    const first = piece.start + piece.values.length / frameSize - windowFrames;
    if (first >= 0)
      yield {
        start: first && Math.round((first * 1e6) / info.frequency) / 1000,
        ...predictionOf(info, inference),
      };
  }
}
