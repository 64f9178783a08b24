/** Changes a signal's rate with a windowed sinc, so that what the lower rate cannot hold does not alias. */

/** How far the filter reaches to each side, in frames of the lower rate. */
const REACH = 24;
/** As a share of the lower rate. The filter is flat up to 0.38 and closed from 0.5. */
const CUTOFF = 0.44;
const STEPS_A_FRAME = 512;

/** One side of the filter, under a Blackman window, with a zero beyond its end. */
function filterTable(): Float64Array {
  return new Float64Array(REACH * STEPS_A_FRAME + 2).map((_, step) => {
    const distance = step / STEPS_A_FRAME;
    if (distance === 0 || distance >= REACH) return Number(distance === 0);
    const phase = 2 * Math.PI * CUTOFF * distance;
    const angle = (Math.PI * distance) / REACH;
    return (Math.sin(phase) / phase) * (0.42 + 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle));
  });
}

/**
 * Makes `frameCount` frames that lie `stride` old frames apart. Beyond its ends the signal keeps
 * its first and last value, so an offset such as gravity does not ring.
 */
export function resample(
  values: Float64Array,
  frameSize: number,
  stride: number,
  frameCount: number,
): Float64Array {
  const table = filterTable();
  const lastFrame = values.length / frameSize - 1;
  const stretch = Math.max(1, stride);
  const reach = REACH * stretch;
  const result = new Float64Array(frameCount * frameSize);
  const sums = new Float64Array(frameSize);
  for (let frame = 0; frame < frameCount; frame++) {
    const centre = frame * stride;
    let total = 0;
    sums.fill(0);
    for (let old = Math.ceil(centre - reach); old <= centre + reach; old++) {
      const place = (Math.abs(old - centre) / stretch) * STEPS_A_FRAME;
      const step = Math.floor(place);
      const below = table[step] as number;
      const weight = below + ((table[step + 1] as number) - below) * (place - step);
      const at = Math.max(0, Math.min(lastFrame, old)) * frameSize;
      total += weight;
      for (let axis = 0; axis < frameSize; axis++)
        sums[axis] = (sums[axis] as number) + weight * (values[at + axis] as number);
    }
    for (let axis = 0; axis < frameSize; axis++)
      result[frame * frameSize + axis] = (sums[axis] as number) / total;
  }
  return result;
}
