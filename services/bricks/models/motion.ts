/** The bricks that the app feeds with a sensor's readings. Their windows do not overlap. */
import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import { withDefaults } from "../../../drivers/arguments.ts";
import { Oops } from "../../../kernel/errors.ts";
import { ei } from "../../impulse/ei.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import type { Prediction } from "../../impulse/prediction.ts";
import type { BrickContext } from "../brick.ts";
import { matchesOf } from "./findings.ts";
import { ANY_LABEL, Handlers, type Reaction } from "./handlers.ts";
import type { MotionDetection, SampleBrick, VibrationAnomalyDetection, Workings } from "./types.ts";
import { watchStream } from "./watch.ts";

const KEPT_FRAMES = 100;

function watchSamples(
  context: BrickContext,
  model: Model,
  react: (prediction: Prediction) => Reaction,
): Effect.Effect<SampleBrick> {
  return Effect.map(ei.stream(model, { stride: model.windowSize / model.frameSize }), (stream) => {
    const tally = watchStream(context, stream, react);
    return {
      accumulateSamples: (values) => ei.push(stream, values),
      stats: () => Effect.succeed({ ...tally }),
    };
  });
}

export function startMotion(context: BrickContext, model: Model): Workings<MotionDetection> {
  const { frameSize } = model;
  const handlers = new Handlers(context, model, { confidence: 0.4, debounce: 0 });
  const recent: number[][] = [];
  const watching = watchSamples(context, model, (prediction) => {
    const [best] = matchesOf(model, prediction, handlers.confidence);
    return best ? handlers.call(best.className, prediction.classification) : Effect.void;
  });
  return Effect.map(watching, ({ accumulateSamples, stats }) => ({
    stats,
    configure: handlers.configure,
    accumulateSamples: (values) =>
      Effect.map(accumulateSamples(values), () => {
        const first = Math.max(0, values.length - KEPT_FRAMES * frameSize);
        for (let at = first; at < values.length; at += frameSize)
          recent.push([...values.slice(at, at + frameSize)]);
        recent.splice(0, recent.length - KEPT_FRAMES);
      }),
    getSensorSamples: () => Effect.succeed(recent.splice(0)),
    onMovementDetection: (movement, handler) => Effect.succeed(handlers.set(movement, handler)),
  }));
}

export function startVibration(
  context: BrickContext,
  model: Model,
): Workings<VibrationAnomalyDetection> {
  const handlers = new Handlers(context, model, { confidence: 0, debounce: 0 });
  let threshold = 1;
  const watching = watchSamples(context, model, ({ anomaly = -Infinity, classification = {} }) =>
    anomaly >= threshold ? handlers.call(ANY_LABEL, anomaly, classification) : Effect.void,
  );
  return Effect.map(watching, (samples) => ({
    ...samples,
    onAnomaly: (handler) => Effect.succeed(handlers.setForAny(handler)),
    configure: (settings) => {
      const given = withDefaults({ threshold }, settings).threshold;
      if (!Number.isFinite(given))
        throw new Oops(`threshold must be a number, not ${inspect(given)}`);
      threshold = given;
      return Effect.void;
    },
  }));
}
