/** The features of Edge Impulse's spectral analysis block, of type FFT, in its versions 2 to 4. */
import FFT from "fft.js";
import { butterworth } from "./butterworth.ts";

/** By the names of parameters.json. */
export interface SpectralSettings {
  /** 4 adds the skewness and kurtosis of the spectrum. */
  readonly version: number;
  readonly "scale-axes": number;
  readonly "filter-type": "none" | "low" | "high";
  readonly "filter-cutoff"?: number | undefined;
  readonly "filter-order"?: number | undefined;
  readonly "fft-length": number;
  readonly "do-log": boolean;
  readonly "do-fft-overlap": boolean;
}

/** Stands for no power at all, which has no logarithm. */
const LEAST_POWER = 1e-10;

function withoutMean(values: Float64Array): Float64Array {
  // The SDK adds in single precision. On an axis at rest, that error shows in the skewness.
  const sum = values.reduce((total, value) => Math.fround(total + value), 0);
  const isFlat = values.every((value) => value === values[0]);
  return values.map((value) => (isFlat ? 0 : value - Math.fround(sum / values.length)));
}

/** The RMS, skewness and excess kurtosis of a population without its mean. A flat one has 0, 0 and -3. */
function momentsOf(values: Float64Array): [number, number, number] {
  let [second, third, fourth] = [0, 0, 0];
  for (const value of values) {
    const square = value ** 2;
    second += square / values.length;
    third += (square * value) / values.length;
    fourth += square ** 2 / values.length;
  }
  if (second ** 2 === 0) return [0, 0, -3];
  return [Math.sqrt(second), third / second ** 1.5, fourth / second ** 2 - 3];
}

/** The bins that the filter lets through. The first of all is left out, since the mean is gone. */
function binsOf(settings: SpectralSettings, frequency: number): { first: number; last: number } {
  const { "filter-type": type, "filter-cutoff": cutoff = 0, "fft-length": length } = settings;
  const edge = (cutoff * length) / frequency;
  return {
    first: type === "high" ? Math.trunc(edge - 0.5) + 1 : 1,
    last: type === "low" ? Math.trunc(edge + 0.5) : length / 2,
  };
}

/** Why these settings cannot work at this sample rate. Nothing if they can. */
export function flawOfSettings(settings: SpectralSettings, frequency: number): string | undefined {
  const { "filter-cutoff": cutoff = 0, "filter-order": order = 0, "fft-length": length } = settings;
  if (![2, 3, 4].includes(settings.version)) return "the block's version must be 2, 3 or 4";
  if (!Number.isInteger(Math.log2(length)) || length < 4 || length > 1024)
    return "fft-length must be a power of two, from 4 to 1024";
  if (settings["scale-axes"] === 0) return "scale-axes must not be 0";
  if (settings["filter-type"] === "none") return undefined;
  if (![0, 2, 4, 6, 8].includes(order)) return "filter-order must be 0, 2, 4, 6 or 8";
  if (!(cutoff > 0 && cutoff < frequency / 2))
    return `filter-cutoff must be above 0 and below ${frequency / 2} Hz, which is half the sample rate`;
  const { first, last } = binsOf(settings, frequency);
  return first > last
    ? "the filter blocks every bin; move filter-cutoff, or raise fft-length"
    : undefined;
}

export class SpectralFeatures {
  /** Of the features of one window. */
  readonly count: number;
  readonly #settings: SpectralSettings;
  readonly #frequency: number;
  readonly #axes: number;
  readonly #bins: { readonly first: number; readonly last: number };
  readonly #fft: FFT;

  constructor(settings: SpectralSettings, frequency: number, axes: number) {
    this.#settings = settings;
    this.#frequency = frequency;
    this.#axes = axes;
    this.#bins = binsOf(settings, frequency);
    this.#fft = new FFT(settings["fft-length"]);
    this.count = axes * ((settings.version === 4 ? 5 : 3) + this.#bins.last - this.#bins.first + 1);
  }

  /** Takes frame after frame, and gives axis after axis. */
  of(window: Float32Array): number[] {
    const scale = this.#settings["scale-axes"];
    const signal = new Float64Array(window.length / this.#axes);
    const features: number[] = [];
    for (let axis = 0; axis < this.#axes; axis++) {
      for (let frame = 0; frame < signal.length; frame++)
        signal[frame] = (window[frame * this.#axes + axis] as number) * scale;
      features.push(...this.#ofAxis(signal));
    }
    return features;
  }

  #ofAxis(signal: Float64Array): number[] {
    const settings = this.#settings;
    const {
      "filter-type": type,
      "filter-cutoff": cutoff = 0,
      "filter-order": order = 0,
    } = settings;
    if (type !== "none") butterworth(signal, type, order, cutoff / this.#frequency);
    const centred = withoutMean(signal);
    const powers = this.#peakPowers(centred);
    const passed = [...powers.subarray(this.#bins.first, this.#bins.last + 1)];
    return [
      ...momentsOf(centred),
      ...(settings.version === 4 ? momentsOf(withoutMean(powers)).slice(1) : []),
      ...(settings["do-log"] ? passed.map((power) => Math.log10(power || LEAST_POWER)) : passed),
    ];
  }

  /** The most power that each bin has in any stretch of the signal. The last stretches are padded with zeros. */
  #peakPowers(signal: Float64Array): Float64Array {
    const { "fft-length": length, "do-fft-overlap": overlaps } = this.#settings;
    const stretch = new Float64Array(length);
    const spectrum = new Float64Array(2 * length);
    const powers = new Float64Array(length / 2 + 1);
    for (let start = 0; start < signal.length; start += overlaps ? length / 2 : length) {
      stretch.fill(0).set(signal.subarray(start, start + length));
      this.#fft.realTransform(spectrum, stretch);
      for (let bin = 0; bin < powers.length; bin++) {
        const power = (spectrum[2 * bin] as number) ** 2 + (spectrum[2 * bin + 1] as number) ** 2;
        powers[bin] = Math.max(powers[bin] as number, power / length);
      }
    }
    return powers;
  }
}
