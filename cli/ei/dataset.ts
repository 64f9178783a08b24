import { readDataSet } from "../../services/impulse/dataset/read.ts";
import { writeLabels } from "../../services/impulse/dataset/write.ts";
import { type Survey, survey } from "../../services/impulse/tools/survey.ts";
import type { WithCommon } from "../commands.ts";
import { ExitStatus } from "../exit-status.ts";
import { print } from "../print.ts";
import { Progress } from "../progress.ts";
import { oneLine, table } from "../text.ts";
import type { LabelsKind } from "./commands.ts";

function describe({ samples, labels, problems }: Survey, written: readonly string[]): string {
  const rows = labels.map(({ label, category, samples, seconds, boxes }) => [
    label ?? "(none)",
    category,
    samples,
    [seconds > 0 && `${seconds.toFixed(1)} s`, boxes > 0 && `${boxes} boxes`]
      .filter(Boolean)
      .join(", "),
  ]);
  const lines = [
    ...problems,
    `Samples: ${samples}. Problems: ${problems.length}.`,
    ...written.map((path) => `Wrote ${path}.`),
  ];
  return `${table([["LABEL", "CATEGORY", "SAMPLES", ""], ...rows])}\n${lines.map(oneLine).join("\n")}\n`;
}

/** A data set with problems gets no labels file. */
export function dataset(folder: string, kind: LabelsKind | undefined, settings: WithCommon): void {
  using progress = new Progress("checking");
  const dataSet = readDataSet(folder);
  for (const text of dataSet.notices) progress.notice(text);
  const result = survey(dataSet, progress);
  const isSound = result.problems.length === 0;
  const written = kind !== undefined && isSound ? writeLabels(dataSet, kind) : [];
  progress.clear();
  print(settings, { ...result, notices: dataSet.notices, written }, describe(result, written));
  if (!isSound) process.exitCode = ExitStatus.failed;
}
