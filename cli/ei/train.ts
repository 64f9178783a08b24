import { writeModelFile } from "../../services/impulse/built-in/model-file.ts";
import { train as trainModel } from "../../services/impulse/tools/train.ts";
import { print } from "../print.ts";
import { Progress } from "../progress.ts";
import { oneLine, table } from "../text.ts";
import type { TrainSettings } from "./commands.ts";

export function train(
  folder: string,
  output: string,
  parameters: Record<string, string>,
  settings: TrainSettings,
): void {
  using progress = new Progress("training");
  const { model, counts } = trainModel(folder, { ...settings, parameters }, progress);
  writeModelFile(output, model);
  progress.clear();
  print(
    settings,
    { model: output, windows: Object.fromEntries(counts), features: model.mean.length },
    `${table([["LABEL", "WINDOWS"], ...counts])}\nWrote ${oneLine(output)}: ${model.frames} frames of ${model.axes.length} axes at ${model.frequency} Hz, ${model.mean.length} features.\n`,
  );
}
