/** k-nearest neighbours over standardised features, and an anomaly score from the same distances. */

export type Features = readonly number[];

export interface LabelledExamples {
  readonly label: string;
  /** How far a window of this label may be expected to lie from its nearest example. */
  readonly reach: number;
  /** Standardised. */
  readonly examples: readonly Features[];
}

export interface Neighbourhood {
  /** How many examples vote. */
  readonly neighbours: number;
  readonly mean: Features;
  readonly deviation: Features;
  readonly classes: readonly LabelledExamples[];
}

interface Neighbour {
  readonly index: number;
  readonly distance: number;
}

/** Keeps the vote of an exact match finite. */
export const LEAST_DISTANCE = 1e-3;

export function standardise(
  features: Features,
  { mean, deviation }: Pick<Neighbourhood, "mean" | "deviation">,
): Features {
  return features.map((value, at) => (value - (mean[at] as number)) / (deviation[at] as number));
}

export function distanceBetween(left: Features, right: Features): number {
  let sum = 0;
  for (let at = 0; at < left.length; at++)
    sum += ((left[at] as number) - (right[at] as number)) ** 2;
  return Math.max(LEAST_DISTANCE, Math.sqrt(sum));
}

/** The nearest first. `index` is that of the class. */
function nearest({ classes, neighbours }: Neighbourhood, point: Features): Neighbour[] {
  const found: Neighbour[] = [];
  for (const [index, { examples }] of classes.entries()) {
    for (const example of examples) {
      const distance = distanceBetween(point, example);
      if (distance >= (found[neighbours - 1]?.distance ?? Number.NaN)) continue;
      found.splice(found.findLastIndex((other) => other.distance <= distance) + 1, 0, {
        index,
        distance,
      });
      found.length = Math.min(found.length, neighbours);
    }
  }
  return found;
}

/** The scores are in the order of the classes, and add up to 1. The anomaly is -1 on an example, and 0 at its label's reach. */
export function vote(
  model: Neighbourhood,
  features: Features,
): { scores: number[]; anomaly: number } {
  const voters = nearest(model, standardise(features, model));
  const weightOf = (some: readonly Neighbour[]): number =>
    some.reduce((sum, { distance }) => sum + 1 / distance, 0);
  const { index, distance } = voters[0] as Neighbour;
  return {
    scores: model.classes.map(
      (_, own) => weightOf(voters.filter((voter) => voter.index === own)) / weightOf(voters),
    ),
    anomaly: distance / (model.classes[index] as LabelledExamples).reach - 1,
  };
}
