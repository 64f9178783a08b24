/** Makes a built-in model from a data set. */
import { basename, resolve } from "node:path";
import { InputError } from "../../files/input-error.ts";
import { Learner, MOST_LABELS } from "../built-in/learner.ts";
import { type BuiltInModel, MOST_NEIGHBOURS } from "../built-in/model-file.ts";
import declaration from "../built-in/parameters.json" with { type: "json" };
import { flawOfSettings, SpectralFeatures, type SpectralSettings } from "../built-in/spectral.ts";
import type { Entry } from "../dataset/entry.ts";
import { readDataSet } from "../dataset/read.ts";
import { isPictureFile } from "../input/kinds.ts";
import { readSample } from "../input/read-sample.ts";
import { MOST_WINDOW_VALUES } from "../model.ts";
import type { Block } from "../parameters/parameter.ts";
import { blockOf } from "../parameters/read.ts";
import { resolveParameters } from "../parameters/resolve.ts";
import {
  entriesFor,
  labelledWindows,
  type Observer,
  strideOf,
  type WindowShape,
} from "./windows.ts";

/** Times are in milliseconds. */
export interface TrainOptions {
  readonly window?: number | undefined;
  readonly stride?: number | undefined;
  /** Default: the first sample's. */
  readonly frequency?: number | undefined;
  readonly neighbours?: number | undefined;
  readonly dspVersion?: number | undefined;
  /** Of the DSP block. */
  readonly parameters?: Readonly<Record<string, string>>;
}

export interface Trained {
  readonly model: BuiltInModel;
  /** How many windows each label had. */
  readonly counts: readonly [string, number][];
}

/** With more, an inference takes long and the model's file is large. */
const MOST_FEATURES = 1024;
const LEAST_FRAMES = 4;

export const SPECTRAL_BLOCK: Block = blockOf({
  value: declaration,
  locate: () => "the built-in block",
});

function shapeOf(
  first: Entry,
  { window = 2000, frequency: given }: TrainOptions,
): Required<Omit<WindowShape, "sensor">> {
  const { axes, intervalMillis } = readSample(first.path);
  if (intervalMillis === 0)
    throw new InputError(
      first.path,
      "is no time series, and the built-in engine learns only from those",
    );
  const frequency = given ?? Number((1000 / intervalMillis).toPrecision(6));
  const frames = Math.round((window * frequency) / 1000);
  if (frames < LEAST_FRAMES || frames * axes.length > MOST_WINDOW_VALUES) {
    throw new InputError(
      "--window",
      `at ${frequency} Hz it has ${frames} frames, and must have from ${LEAST_FRAMES} to ${Math.floor(MOST_WINDOW_VALUES / axes.length)}`,
    );
  }
  return { axes, frequency, frameSize: axes.length, windowSize: frames * axes.length };
}

function settingsOf(
  { parameters = {}, dspVersion: version = 4 }: TrainOptions,
  frequency: number,
): SpectralSettings {
  const resolved = resolveParameters(SPECTRAL_BLOCK, parameters, { where: "--set", version });
  const settings = { version, ...resolved } as SpectralSettings;
  const flaw = flawOfSettings(settings, frequency);
  if (flaw !== undefined) throw new InputError("the DSP block", flaw);
  return settings;
}

/** Throws an `InputError`. The same samples give the same model. */
export function train(folder: string, options: TrainOptions, observer: Observer): Trained {
  const { neighbours = 5 } = options;
  if (neighbours < 1 || neighbours > MOST_NEIGHBOURS)
    throw new InputError("--neighbours", `it must be from 1 to ${MOST_NEIGHBOURS}`);
  const entries = entriesFor("train", readDataSet(folder), observer);
  const picture = entries.find(({ path }) => isPictureFile(path));
  if (picture !== undefined)
    throw new InputError(
      picture.path,
      "the built-in engine cannot learn from pictures; train in Edge Impulse, and use its export",
    );

  const shape = shapeOf(entries[0] as Entry, options);
  const { axes, frequency } = shape;
  const dsp = settingsOf(options, frequency);
  const spectral = new SpectralFeatures(dsp, frequency, axes.length);
  if (spectral.count > MOST_FEATURES)
    throw new InputError(
      folder,
      `${axes.length} axes give ${spectral.count} features, and the limit is ${MOST_FEATURES}; lower fft-length`,
    );

  const learner = new Learner();
  for (const [index, entry] of entries.entries()) {
    observer.progress(index, entries.length);
    for (const { label, start, values } of labelledWindows(
      entry,
      shape,
      strideOf(shape, options.stride),
      observer,
    )) {
      if (!learner.add(label, { recording: entry.path, start }, () => spectral.of(values)))
        throw new InputError(
          entry.path,
          `"${label}" is one label too many: a model has ${MOST_LABELS} at most; is each file named LABEL.something?`,
        );
    }
  }
  const { counts } = learner;
  if (counts.length === 0)
    throw new InputError(
      folder,
      "no labelled sample is as long as a window; shorten it with --window",
    );
  if (counts.length === 1)
    observer.notice(
      `${folder}: there is only one label, so only the model's anomaly score will tell anything`,
    );
  const frames = shape.windowSize / shape.frameSize;
  const learnt = learner.finish(frames, neighbours);
  if (![...learnt.mean, ...learnt.deviation].every(Number.isFinite))
    throw new InputError(folder, "its values are too large to learn from; lower scale-axes");
  const name = basename(resolve(folder));
  return {
    model: { name, axes, frequency, frames, dsp, ...learnt },
    counts,
  };
}
