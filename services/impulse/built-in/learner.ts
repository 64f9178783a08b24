/** Learns a neighbourhood from labelled windows, in bounded memory and linear time. */
import {
  distanceBetween,
  type Features,
  LEAST_DISTANCE,
  type Neighbourhood,
  standardise,
} from "./neighbours.ts";

/** Where a window lies, in frames. */
export interface Origin {
  readonly recording: string;
  readonly start: number;
}

interface Example extends Origin {
  readonly features: Features;
}

export const MOST_LABELS = 64;
/** Of each label. Past it, every second one is dropped, so those that are kept stay spread evenly. */
const MOST_EXAMPLES = 400;
/** The share of a label's examples that lie within its reach. */
const REACH_QUANTILE = 0.95;
/** Four digits tell features apart, and keep the file small. */
const rounded = (value: number): number => Number(value.toPrecision(4));

class EvenSample {
  kept: Example[] = [];
  seen = 0;
  #every = 1;

  add(make: () => Example): void {
    if (this.seen++ % this.#every === 0) this.kept.push(make());
    if (this.kept.length <= MOST_EXAMPLES) return;
    this.kept = this.kept.filter((_, index) => index % 2 === 0);
    this.#every *= 2;
  }
}

function scalingOf(rows: readonly Features[]): Pick<Neighbourhood, "mean" | "deviation"> {
  const average = (term: (row: Features) => number): number =>
    rows.reduce((sum, row) => sum + term(row), 0) / rows.length;
  const mean = (rows[0] ?? []).map((_, at) => average((row) => row[at] as number));
  const deviation = mean.map((middle, at) => {
    const spread = Math.sqrt(average((row) => ((row[at] as number) - middle) ** 2));
    // What varies by rounding errors alone is constant, and must not be magnified.
    return spread > 1e-6 * (1 + Math.abs(middle)) ? spread : 1;
  });
  return {
    mean: mean.map((value) => Number(value.toPrecision(9))),
    deviation: deviation.map(rounded),
  };
}

/** Windows that overlap are nearly the same, and say nothing of how far a new one will lie. */
function reachOf(examples: readonly Example[], frames: number): number {
  const gaps = examples.map((example) => {
    const apart = examples.filter(
      ({ recording, start }) =>
        recording !== example.recording || Math.abs(start - example.start) >= frames,
    );
    return Math.min(...apart.map(({ features }) => distanceBetween(example.features, features)));
  });
  const known = gaps.filter(Number.isFinite).sort((left, right) => left - right);
  // With a single window there is nothing to go by but one deviation in each feature.
  const fallback = Math.sqrt(examples[0]?.features.length ?? 1);
  return Math.max(2 * LEAST_DISTANCE, known[Math.floor(known.length * REACH_QUANTILE)] ?? fallback);
}

export class Learner {
  readonly #byLabel = new Map<string, EvenSample>();

  /** How many windows each label has had, by label in alphabetical order. */
  get counts(): [string, number][] {
    return this.#sorted.map(([label, { seen }]) => [label, seen]);
  }

  get #sorted(): [string, EvenSample][] {
    return [...this.#byLabel].sort(([left], [right]) => (left < right ? -1 : 1));
  }

  /** `extract` is called only for a window that is kept. False if that is one label too many. */
  add(label: string, origin: Origin, extract: () => Features): boolean {
    if (!this.#byLabel.has(label) && this.#byLabel.size === MOST_LABELS) return false;
    const sample = this.#byLabel.get(label) ?? new EvenSample();
    this.#byLabel.set(label, sample);
    sample.add(() => ({ ...origin, features: extract() }));
    return true;
  }

  /** `frames` is the length of a window. */
  finish(frames: number, neighbours: number): Neighbourhood {
    const scaling = scalingOf(
      this.#sorted.flatMap(([, { kept }]) => kept.map(({ features }) => features)),
    );
    const classes = this.#sorted.map(([label, { kept }]) => {
      const examples = kept.map((example) => ({
        ...example,
        features: standardise(example.features, scaling).map(rounded),
      }));
      return {
        label,
        reach: rounded(reachOf(examples, frames)),
        examples: examples.map(({ features }) => features),
      };
    });
    return { neighbours, ...scaling, classes };
  }
}
