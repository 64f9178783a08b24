import type { Inference, ModelInfo } from "./model.ts";

export interface Score {
  readonly label: string;
  readonly value: number;
  /** Among the model's labels. */
  readonly index: number;
}

export interface Prediction extends Inference {
  /** The one with the highest score, or that of the likeliest box. None if nothing scores above 0. */
  readonly label: string | undefined;
}

type Labelled = Pick<ModelInfo, "labels">;

/** By falling score, and by rising index among equals. */
export function ranked({ labels }: Labelled, { classification }: Inference): Score[] {
  if (classification === undefined) return [];
  return labels
    .map((label, index) => ({ label, value: classification[label] ?? 0, index }))
    .sort((left, right) => right.value - left.value);
}

export function predictionOf(model: Labelled, inference: Inference): Prediction {
  const [best] =
    inference.boxes?.toSorted((left, right) => right.value - left.value) ??
    ranked(model, inference);
  return { label: best !== undefined && best.value > 0 ? best.label : undefined, ...inference };
}
