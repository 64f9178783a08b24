/** Brings a sample to a model's axes and rate, and says what that took. */
import { InputError } from "../../files/input-error.ts";
import type { Axis, ModelInfo } from "../model.ts";
import { resample } from "./resample.ts";
import { AUDIO_UNITS, MOST_SAMPLE_VALUES, type Sample, UNKNOWN_UNITS } from "./sample.ts";

export interface SampleTarget {
  readonly frameSize: number;
  readonly frequency: number;
  readonly axes?: readonly Axis[];
  readonly sensor?: ModelInfo["sensor"];
}

/** A sensor's own clock is about this far off. */
const RATE_TOLERANCE = 0.01;
const MOST_LISTED_AXES = 12;

const keyOf = ({ name }: Axis): string => name.toLowerCase();
const hertz = (frequency: number): string => `${Number(frequency.toPrecision(6))} Hz`;

function namesOf(axes: readonly Axis[]): string {
  const names = axes.slice(0, MOST_LISTED_AXES).map(({ name }) => name);
  return [...names, ...(axes.length > names.length ? ["..."] : [])].join(", ");
}

/** m/s2, m/s^2 and m/s² are the same, and unknown units agree with any. */
function unitsDiffer(...axes: [Axis, Axis]): boolean {
  const [own, wanted] = axes.map(({ units }) =>
    units === UNKNOWN_UNITS ? "" : units.normalize("NFKC").replace(/[\s^]/g, ""),
  );
  return own !== "" && wanted !== "" && own !== wanted;
}

function mixedDown({ axes, values }: Sample): Float64Array {
  return new Float64Array(values.length / axes.length).map((_, frame) => {
    let sum = 0;
    for (let axis = 0; axis < axes.length; axis++)
      sum += values[frame * axes.length + axis] as number;
    return sum / axes.length;
  });
}

function inOrderOf(
  wanted: readonly Axis[],
  { axes, values }: Sample,
  notices: string[],
): Float64Array {
  const places = new Map(axes.map((axis, index) => [keyOf(axis), index]));
  const order = wanted.map((axis, index) =>
    keyOf(axis) === keyOf(axes[index] as Axis) ? index : (places.get(keyOf(axis)) ?? -1),
  );
  const hasSameNames = !order.includes(-1) && new Set(order).size === axes.length;
  const isReordered = hasSameNames && order.some((from, index) => from !== index);
  if (!hasSameNames)
    notices.push(`its axes ${namesOf(axes)} are taken as the model's ${namesOf(wanted)}`);
  if (isReordered) notices.push(`its axes ${namesOf(axes)} are reordered to ${namesOf(wanted)}`);

  const other = wanted
    .map((axis, index): [Axis, Axis] => [
      axes[isReordered ? (order[index] as number) : index] as Axis,
      axis,
    ])
    .find((pair) => unitsDiffer(...pair));
  if (other)
    notices.push(
      `${other[0].name} is in ${other[0].units} and the model expects ${other[1].units}; the values are not converted`,
    );
  if (!isReordered) return values;
  return values.map((_, index) => {
    const axis = index % axes.length;
    return values[index - axis + (order[axis] as number)] as number;
  });
}

function fitAxes(
  sample: Sample,
  target: SampleTarget,
  where: string,
  notices: string[],
): Float64Array {
  const { axes } = sample;
  if (axes.length === target.frameSize)
    return target.axes ? inOrderOf(target.axes, sample, notices) : sample.values;
  const isSound = axes.every(({ units }) => units === AUDIO_UNITS);
  if (isSound && target.sensor === "microphone" && target.frameSize === 1) {
    notices.push(`its ${axes.length} channels are mixed down to one`);
    return mixedDown(sample);
  }
  throw new InputError(
    where,
    `has ${axes.length} ${axes.length === 1 ? "axis" : "axes"} (${namesOf(axes)}), and the model takes ${target.frameSize}${target.axes ? ` (${namesOf(target.axes)})` : ""}; give a sample of the model's sensor`,
  );
}

/** Each notice starts with `where`. A sample or a model that is no time series has no rate to fit. */
export function fitSample(
  sample: Sample,
  target: SampleTarget,
  where: string,
): { values: Float32Array; notices: string[] } {
  const notices: string[] = [];
  let values = fitAxes(sample, target, where, notices);
  const frequency = 1000 / sample.intervalMillis;
  const stride = frequency / target.frequency;
  if (sample.intervalMillis > 0 && target.frequency > 0 && Math.abs(stride - 1) > RATE_TOLERANCE) {
    const change = `from ${hertz(frequency)} to the model's ${hertz(target.frequency)}`;
    const frameCount = Math.round(values.length / target.frameSize / stride);
    if (frameCount < 1 || frameCount * target.frameSize > MOST_SAMPLE_VALUES)
      throw new InputError(
        where,
        `resampled ${change}, it would have ${frameCount < 1 ? "no" : `more than ${MOST_SAMPLE_VALUES}`} values; is its interval in milliseconds?`,
      );
    values = resample(values, target.frameSize, stride, frameCount);
    notices.push(`resampled ${change}`);
  }
  return { values: new Float32Array(values), notices: notices.map((text) => `${where}: ${text}`) };
}
