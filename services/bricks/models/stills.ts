/** The bricks that are given one picture at a time. */
import * as Effect from "effect/Effect";
import type { ModelCall } from "../../impulse/calls.ts";
import { ei } from "../../impulse/ei.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import type { PictureSource } from "../../impulse/pictures/source.ts";
import type { BrickContext } from "../brick.ts";
import { confidenceIn } from "./confidence.ts";
import { classifierOf, cornersOf, detectorOf, type Finder } from "./findings.ts";
import { inApp } from "./paths.ts";
import type {
  Confidence,
  ImageClassification,
  ObjectDetection,
  VisualAnomalies,
  VisualAnomalyDetection,
  Workings,
} from "./types.ts";

interface Still<Found> {
  configure(settings: Confidence): Effect.Effect<void>;
  find(picture: PictureSource, options?: Confidence): ModelCall<Found[]>;
}

function located({ folder }: BrickContext, picture: PictureSource): PictureSource {
  return typeof picture === "string" ? inApp(folder, picture) : picture;
}

function stillOf<Found>(context: BrickContext, finder: Finder<Found>): Still<Found> {
  let confidence = 0.3;
  return {
    configure: (settings) => {
      confidence = confidenceIn(settings, confidence);
      return Effect.void;
    },
    find: (picture, options) =>
      finder(located(context, picture), confidenceIn(options, confidence)),
  };
}

export function startImageClassification(
  context: BrickContext,
  model: Model,
): Workings<ImageClassification> {
  return Effect.map(classifierOf(model), (finder) => {
    const { configure, find } = stillOf(context, finder);
    return { configure, classify: find, classifyFromFile: find };
  });
}

export function startObjectDetection(
  context: BrickContext,
  model: Model,
): Workings<ObjectDetection> {
  return Effect.map(detectorOf(model), (finder) => {
    const { configure, find } = stillOf(context, finder);
    return { configure, detect: find, detectFromFile: find };
  });
}

export function startVisualAnomaly(
  context: BrickContext,
  model: Model,
): Workings<VisualAnomalyDetection> {
  const detect = (picture: PictureSource): ModelCall<VisualAnomalies> =>
    Effect.map(ei.classifyPicture(model, located(context, picture)), ({ visualAnomaly }) => {
      const { max = 0, mean = 0, grid = [] } = visualAnomaly ?? {};
      const detection = grid.map((box) => ({
        className: box.label,
        score: box.value,
        boundingBoxXyxy: cornersOf(box),
      }));
      return { anomalyMaxScore: max, anomalyMeanScore: mean, detection };
    });
  return Effect.succeed({ detect, detectFromFile: detect });
}
