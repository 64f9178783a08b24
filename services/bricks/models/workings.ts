/** Starts a model brick: first its model, then what the brick does with it. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { ei } from "../../impulse/ei.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import type { BrickContext } from "../brick.ts";
import { startAudio } from "./audio.ts";
import { kindOf, type ModelBrickId, mismatchOf } from "./kinds.ts";
import { startMotion, startVibration } from "./motion.ts";
import { findModel } from "./paths.ts";
import { startImageClassification, startObjectDetection, startVisualAnomaly } from "./stills.ts";
import type { ModelBrick } from "./types.ts";
import { startVideoClassification, startVideoDetection } from "./video.ts";

type Starter = (context: BrickContext, model: Model) => Effect.Effect<object, unknown, Scope>;

const STARTERS: Record<ModelBrickId, Starter> = {
  "arduino:motion_detection": startMotion,
  "arduino:vibration_anomaly_detection": startVibration,
  "arduino:keyword_spotting": startAudio,
  "arduino:audio_classification": startAudio,
  "arduino:image_classification": startImageClassification,
  "arduino:object_detection": startObjectDetection,
  "arduino:visual_anomaly_detection": startVisualAnomaly,
  "arduino:video_image_classification": startVideoClassification,
  "arduino:video_object_detection": startVideoDetection,
};

export const start = Effect.fnUntraced(function* (
  context: BrickContext,
): Effect.fn.Return<ModelBrick, unknown, Scope> {
  const { id } = context;
  const path = yield* Effect.try({ try: () => findModel(context), catch: (error) => error });
  const model = yield* ei.load(path, { axisCount: kindOf(id)?.axes });
  const mismatch = mismatchOf(id, path, model);
  if (mismatch !== undefined) return yield* Effect.fail(mismatch);
  const methods = yield* STARTERS[id as ModelBrickId](context, model);
  return { ...methods, getModelInfo: () => Effect.succeed(model) };
});
