/**
 * Inference on a signal that comes slice by slice. An audio model keeps the features of earlier slices
 * itself. Any other would refuse, so its window of raw values slides here.
 */
import type { Engine } from "./engines/engine.ts";
import { type Inference, ModelError, SLICES_PER_WINDOW } from "./model.ts";

type Scores = Readonly<Record<string, number>>;

const AVERAGED_RESULTS = SLICES_PER_WINDOW / 2;

export class Continuous {
  readonly #engine: Engine;
  readonly #window: Float32Array;
  #filled = 0;
  #recent: Scores[] = [];

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#window = new Float32Array(engine.info.windowSize);
  }

  async reset(): Promise<void> {
    const wasFed = this.#filled > 0;
    this.#filled = 0;
    this.#recent = [];
    if (wasFed && this.#engine.takesSlices) await this.#engine.forgetSlices();
  }

  /** Every score is 0 until a whole window has come. `averages` turns the moving-average filter on. */
  async classify(slice: Float32Array, averages: boolean): Promise<Inference> {
    const inference = await this.#infer(slice);
    const { classification } = inference;
    if (
      classification === undefined ||
      Object.values(classification).every((score) => score === 0)
    ) {
      this.#recent = [];
      return inference;
    }
    const recent = [...this.#recent, classification].slice(-AVERAGED_RESULTS);
    this.#recent = recent;
    if (!averages) return inference;
    const meanOf = (label: string): number =>
      recent.reduce((sum, scores) => sum + (scores[label] ?? 0), 0) / recent.length;
    return { ...inference, classification: this.#scores(meanOf) };
  }

  async #infer(slice: Float32Array): Promise<Inference> {
    const engine = this.#engine;
    const { sliceSize, windowSize, picture } = engine.info;
    if (picture !== undefined || sliceSize === 0)
      throw new ModelError("EINVAL", "this model takes no signal that could be cut into slices");
    if (slice.length !== sliceSize)
      throw new ModelError(
        "EINVAL",
        `a slice of this model has ${sliceSize} values, not ${slice.length}`,
      );
    if (!slice.every(Number.isFinite))
      throw new ModelError("EINVAL", "a slice must hold finite numbers");
    this.#filled = Math.min(windowSize, this.#filled + sliceSize);
    if (engine.takesSlices) return engine.classifySlice(slice);
    this.#window.copyWithin(0, sliceSize).set(slice, windowSize - sliceSize);
    if (this.#filled === windowSize) return engine.classify(this.#window);
    return {
      classification: this.#scores(() => 0),
      timing: { dsp: 0, classification: 0, anomaly: 0 },
    };
  }

  #scores(scoreOf: (label: string) => number): Scores {
    return Object.fromEntries(this.#engine.info.labels.map((label) => [label, scoreOf(label)]));
  }
}
