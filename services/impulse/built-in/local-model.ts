import type { LocalModel } from "../engines/engine.ts";
import { type Axis, type ModelInfo, SLICES_PER_WINDOW } from "../model.ts";
import { readModelFile } from "./model-file.ts";
import { vote } from "./neighbours.ts";
import { SpectralFeatures } from "./spectral.ts";

function sensorOf(axes: readonly Axis[]): ModelInfo["sensor"] {
  if (axes.length === 3 && axes.every(({ name }) => /^acc/i.test(name))) return "accelerometer";
  return axes.length === 1 && axes[0]?.name === "audio" ? "microphone" : "unknown";
}

/** Throws an `InputError`. */
export function loadBuiltIn(path: string): LocalModel {
  const model = readModelFile(path);
  const { name, axes, frames, frequency } = model;
  const labels = model.classes.map(({ label }) => label);
  const spectral = new SpectralFeatures(model.dsp, frequency, axes.length);
  return {
    info: {
      engine: "built-in",
      project: { id: 0, owner: "", name, deployVersion: 0 },
      type: "classification",
      sensor: sensorOf(axes),
      labels,
      axes,
      frameSize: axes.length,
      windowSize: frames * axes.length,
      sliceSize: Math.floor(frames / SLICES_PER_WINDOW) * axes.length,
      frequency,
      anomaly: "score",
      thresholds: [],
    },
    classify: (values) => {
      const start = performance.now();
      const features = spectral.of(values);
      const extracted = performance.now();
      const { scores, anomaly } = vote(model, features);
      return {
        classification: Object.fromEntries(
          labels.map((label, index) => [label, scores[index] as number]),
        ),
        anomaly,
        timing: {
          dsp: Math.round(extracted - start),
          classification: Math.round(performance.now() - extracted),
          anomaly: 0,
        },
      };
    },
  };
}
