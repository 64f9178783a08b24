/** From a model's answers to what the bricks give. */
import * as Effect from "effect/Effect";
import type { ModelCall } from "../../impulse/calls.ts";
import { ei } from "../../impulse/ei.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import type { Box, Inference } from "../../impulse/model.ts";
import type { PictureSource } from "../../impulse/pictures/source.ts";
import { ranked } from "../../impulse/prediction.ts";
import type { Corners, Detection, Match } from "./types.ts";

/** What reaches the confidence in a picture, the best first. */
export type Finder<Found> = (picture: PictureSource, confidence: number) => ModelCall<Found[]>;

const MIN_SCORE = "min_score";

export function cornersOf({ x, y, width, height }: Box): Corners {
  return [x, y, x + width, y + height];
}

/** The best first. */
export function matchesOf(model: Model, inference: Inference, least: number): Match[] {
  return ranked(model, inference)
    .filter(({ value }) => value >= least)
    .map(({ label, value }) => ({ className: label, confidence: value }));
}

export function classifierOf(model: Model): ModelCall<Finder<Match>> {
  return Effect.succeed((picture, least) =>
    Effect.map(ei.classifyPicture(model, picture), (result) => matchesOf(model, result, least)),
  );
}

function detectionsOf({ boxes = [] }: Inference, least: number): Detection[] {
  return boxes
    .filter(({ value }) => value >= least)
    .sort((left, right) => right.value - left.value)
    .map((box) => ({
      className: box.label,
      confidence: box.value,
      boundingBoxXyxy: cornersOf(box),
    }));
}

/** A detector hides the boxes below its own threshold, so that follows the lowest confidence in use. */
export function detectorOf(model: Model): ModelCall<Finder<Detection>> {
  return Effect.map(ei.getThresholds(model), (thresholds) => {
    const block = thresholds.find(({ values }) => MIN_SCORE in values);
    const inUse: number[] = [];
    return Effect.fnUntraced(
      function* (picture: PictureSource, least: number) {
        inUse.push(least);
        if (block) yield* ei.setThreshold(model, block.id, MIN_SCORE, Math.min(...inUse));
        return detectionsOf(yield* ei.classifyPicture(model, picture), least);
      },
      (call, _, least) =>
        Effect.ensuring(
          call,
          Effect.sync(() => inUse.splice(inUse.indexOf(least), 1)),
        ),
    );
  });
}
