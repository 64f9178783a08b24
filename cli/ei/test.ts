import { InputError } from "../../services/files/input-error.ts";
import { type Evaluation, evaluate } from "../../services/impulse/tools/evaluate.ts";
import { ExitStatus } from "../exit-status.ts";
import { print } from "../print.ts";
import { Progress } from "../progress.ts";
import { table } from "../text.ts";
import type { TestSettings } from "./commands.ts";
import { withModel } from "./with-model.ts";

function percent(share: number): string {
  return `${(100 * share).toFixed(1)} %`;
}

function describe({ windows, accuracy, confusion }: Evaluation, labels: readonly string[]): string {
  const rows = Object.entries(confusion).map(([label, cells]) => {
    const counts = labels.map((column) => cells[column] ?? 0);
    const total = counts.reduce((sum, count) => sum + count, 0);
    return [
      label,
      ...counts.map((count) => count || "·"),
      percent((counts[labels.indexOf(label)] ?? 0) / total),
    ];
  });
  const matrix = table([["IS \\ TAKEN FOR", ...labels, "RIGHT"], ...rows]);
  return `${matrix}\n${percent(accuracy)} of ${windows} windows are right.\n`;
}

export function test(path: string, folder: string, settings: TestSettings): Promise<void> {
  const { minAccuracy = 0 } = settings;
  if (minAccuracy > 1)
    throw new InputError("--min-accuracy", "it is a share of 1 at most, such as 0.9");
  return withModel(path, settings, async (model) => {
    using progress = new Progress("testing");
    const evaluation = await evaluate(model, folder, settings.stride, progress);
    progress.clear();
    print(settings, evaluation, describe(evaluation, model.engine.info.labels));
    if (evaluation.accuracy < minAccuracy) process.exitCode = ExitStatus.failed;
  });
}
