/** Scales part of a picture: by the mean of the covered area when shrinking, linearly when enlarging. */
import type { Picture } from "./picture.ts";
import type { Placement } from "./placement.ts";

/** The old pixels, along one side, that make a new one. Their weights add up to 1. */
interface Blend {
  readonly first: number;
  readonly weights: readonly number[];
}

/** A window of one old pixel's width gives linear interpolation, so one rule serves both ways. */
function blends(oldLength: number, newLength: number): Blend[] {
  const stride = oldLength / newLength;
  const reach = Math.max(1, stride) / 2;
  return Array.from({ length: newLength }, (_, index) => {
    const from = Math.max(0, (index + 0.5) * stride - reach);
    const to = Math.min(oldLength, (index + 0.5) * stride + reach);
    const first = Math.floor(from);
    const weights = Array.from(
      { length: Math.ceil(to) - first },
      (_, step) => (Math.min(to, first + step + 1) - Math.max(from, first + step)) / (to - from),
    );
    return { first, weights };
  });
}

/** Writes 0xRRGGBB for each pixel of the target into `values`, whose rows are `rowLength` long. */
export function scaleInto(
  values: Float32Array,
  rowLength: number,
  { width, rgb }: Picture,
  { source, target }: Placement,
): void {
  const columns = blends(source.width, target.width);
  const line = new Float64Array(source.width * 3);
  for (const [y, rows] of blends(source.height, target.height).entries()) {
    line.fill(0);
    for (const [step, weight] of rows.weights.entries()) {
      const start = ((source.y + rows.first + step) * width + source.x) * 3;
      for (let at = 0; at < line.length; at++)
        line[at] = (line[at] as number) + weight * (rgb[start + at] as number);
    }
    for (const [x, { first, weights }] of columns.entries()) {
      let packed = 0;
      for (let channel = 0; channel < 3; channel++) {
        let level = 0;
        for (let step = 0; step < weights.length; step++)
          level += (weights[step] as number) * (line[(first + step) * 3 + channel] as number);
        packed = (packed << 8) | Math.round(level);
      }
      values[(target.y + y) * rowLength + target.x + x] = packed;
    }
  }
}
