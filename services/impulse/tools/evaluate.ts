/** Scores a classifier against the labels of a data set. */
import { InputError } from "../../files/input-error.ts";
import type { Entry } from "../dataset/entry.ts";
import { spansOf } from "../dataset/ranges.ts";
import { readDataSet } from "../dataset/read.ts";
import { isPictureFile } from "../input/kinds.ts";
import type { Inference } from "../model.ts";
import { ranked } from "../prediction.ts";
import type { RunningModel } from "../running-model.ts";
import { checkKind } from "./classify.ts";
import { entriesFor, labelledWindows, type Observer, strideOf } from "./windows.ts";

export interface Evaluation {
  readonly windows: number;
  /** The share of windows whose own label scored highest. */
  readonly accuracy: number;
  /** How many windows, by their own label and then by the one that scored highest. */
  readonly confusion: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

async function* inferencesOf(
  model: RunningModel,
  entry: Entry,
  strideMillis: number | undefined,
  observer: Observer,
): AsyncGenerator<[label: string, Inference]> {
  const { info } = model.engine;
  checkKind(info, entry.path);
  if (!isPictureFile(entry.path)) {
    for (const { label, values } of labelledWindows(
      entry,
      info,
      strideOf(info, strideMillis),
      observer,
    ))
      yield [label, await model.engine.classify(values)];
    return;
  }
  const [span] = spansOf(entry, 1);
  if (span === undefined) observer.notice(`${entry.path}: left out: it has no label`);
  else yield [span.label, await model.classifyPicture(entry.path)];
}

/** Rejects with an `InputError` or a `ModelError`. */
export async function evaluate(
  model: RunningModel,
  folder: string,
  strideMillis: number | undefined,
  observer: Observer,
): Promise<Evaluation> {
  const { info } = model.engine;
  if (info.type !== "classification" || info.labels.length === 0)
    throw new InputError(
      "ei test",
      "this model is no classifier, so it has no accuracy; try it with brezza ei classify",
    );
  const entries = entriesFor("test", readDataSet(folder), observer);
  const rows = new Map<string, number[]>();
  let [windows, right] = [0, 0];
  for (const [index, entry] of entries.entries()) {
    observer.progress(index, entries.length);
    for await (const [label, inference] of inferencesOf(model, entry, strideMillis, observer)) {
      const row = rows.get(label) ?? info.labels.map(() => 0);
      const column = ranked(info, inference)[0]?.index ?? 0;
      rows.set(label, row.with(column, (row[column] as number) + 1));
      windows++;
      if (info.labels[column] === label) right++;
    }
  }
  if (windows === 0)
    throw new InputError(
      folder,
      "no labelled sample is as long as the model's window; record longer ones",
    );

  const strangers = [...rows.keys()].filter((label) => !info.labels.includes(label));
  for (const label of strangers)
    observer.notice(`the model does not know "${label}", so those windows count as wrong`);
  const confusion = [...info.labels, ...strangers].flatMap((label) => {
    const cells = rows.get(label)?.map((count, column) => [info.labels[column], count]);
    return cells === undefined ? [] : [[label, Object.fromEntries(cells)]];
  });
  return { windows, accuracy: right / windows, confusion: Object.fromEntries(confusion) };
}
