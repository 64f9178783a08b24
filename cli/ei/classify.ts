import type { ModelInfo } from "../../services/impulse/model.ts";
import { ranked } from "../../services/impulse/prediction.ts";
import { type Classified, classifyFile } from "../../services/impulse/tools/classify.ts";
import { drained, print } from "../print.ts";
import { Progress } from "../progress.ts";
import { oneLine, seconds } from "../text.ts";
import type { ClassifySettings } from "./commands.ts";
import { withModel } from "./with-model.ts";

const MOST_SCORES_SHOWN = 5;

function describe(info: ModelInfo, result: Classified): string {
  const { start, boxes, anomaly, visualAnomaly, freeform } = result;
  const parts = [
    ...ranked(info, result)
      .slice(0, MOST_SCORES_SHOWN)
      .map(({ label, value }) => `${label} ${value.toFixed(2)}`),
    ...(boxes ?? []).map(
      ({ label, value, x, y, width, height }) =>
        `${label} ${value.toFixed(2)} at ${x},${y} ${width}x${height}`,
    ),
    ...(anomaly === undefined ? [] : [`anomaly ${anomaly.toFixed(2)}`]),
    ...(visualAnomaly === undefined ? [] : [`${visualAnomaly.grid.length} strange cells`]),
    ...(freeform ?? []).map((output) => JSON.stringify(output)),
  ];
  return `${seconds(start)} s  ${parts.map(oneLine).join(", ") || "nothing"}\n`;
}

export function classify(path: string, sample: string, settings: ClassifySettings): Promise<void> {
  return withModel(path, settings, async (model) => {
    using progress = new Progress("classifying");
    for await (const result of classifyFile(model, sample, settings, progress)) {
      const { timing: _, ...shown } = result;
      progress.clear();
      print(
        settings,
        { ...shown, label: result.label ?? null },
        describe(model.engine.info, result),
      );
      await drained();
      if (process.stdout.errored) return;
    }
  });
}
