/** Where a picture lies in a model's input, and the way back. */
import type { Box, ResizeMode } from "../model.ts";

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Rectangle extends Size {
  readonly x: number;
  readonly y: number;
}

export interface Placement {
  readonly original: Size;
  /** The part of the original that the model sees. */
  readonly source: Rectangle;
  /** The part of the model's input that shows it. The rest is black. */
  readonly target: Rectangle;
}

/** The largest rectangle with the proportions of `shape`, in the middle of `frame`. */
function centredIn(frame: Size, shape: Size): Rectangle {
  const scale = Math.min(frame.width / shape.width, frame.height / shape.height);
  const width = Math.max(1, Math.round(shape.width * scale));
  const height = Math.max(1, Math.round(shape.height * scale));
  return { x: (frame.width - width) >> 1, y: (frame.height - height) >> 1, width, height };
}

export function place({ width, height }: Size, input: Size, mode: ResizeMode): Placement {
  const original = { width, height };
  return {
    original,
    source: centredIn(original, mode === "fit-shortest" ? input : original),
    target: centredIn(input, mode === "fit-longest" ? original : input),
  };
}

/** In whole pixels, clipped to the picture. A box that lies wholly in the black margin has no area. */
export function toOriginal<B extends Box>(box: B, { original, source, target }: Placement): B {
  const span = (start: "x" | "y", length: "width" | "height"): [number, number] => {
    const scale = source[length] / target[length];
    const clip = (edge: number): number => Math.max(0, Math.min(original[length], edge));
    const from = source[start] + (box[start] - target[start]) * scale;
    const first = clip(Math.round(from));
    const last = clip(Math.max(Math.round(from + box[length] * scale), Math.round(from) + 1));
    return [first, last - first];
  };
  const [x, width] = span("x", "width");
  const [y, height] = span("y", "height");
  return { ...box, x, y, width, height };
}
