/** The bricks that watch. One frame waits for the model, and a newer one takes its place. */
import * as Effect from "effect/Effect";
import { Inbox } from "../../../drivers/inbox.ts";
import type { Model } from "../../impulse/loaded-model.ts";
import type { BrickContext } from "../brick.ts";
import { checkConfidence } from "./confidence.ts";
import { classifierOf, detectorOf, type Finder } from "./findings.ts";
import { ANY_LABEL, Handlers } from "./handlers.ts";
import { FRAME_RATE, type Frame, framesOf } from "./media/frames.ts";
import { playerOf } from "./media/player.ts";
import { videoSource } from "./media/source.ts";
import type {
  Match,
  VideoBrick,
  VideoImageClassification,
  VideoObjectDetection,
  Workings,
} from "./types.ts";
import { watch } from "./watch.ts";

function startVideo<Found extends Match, Summary>(
  context: BrickContext,
  model: Model,
  finder: Finder<Found>,
  summarize: (found: readonly Found[]) => [label: string, Summary][],
): Workings<VideoBrick<Found, Summary>> {
  const handlers = new Handlers(context, model, { confidence: 0.3, debounce: 0 });
  const tally = { classified: 0, dropped: 0 };
  const arrivals = new Inbox<void>("for a frame");
  let latest: Frame;

  const next = Effect.flatMap(arrivals.takeAll, () => {
    const { bytes, path } = latest;
    const finding = finder(path ?? bytes, handlers.confidence);
    const counted = Effect.tapError(finding, () => Effect.sync(() => tally.dropped++));
    return Effect.map(counted, (found) => ({ found, bytes }));
  });
  watch(context, tally, next, ({ found, bytes }) => {
    if (found.length === 0) return Effect.void;
    return Effect.andThen(
      Effect.forEach(found, (one) => handlers.call(one.className, one, bytes), { discard: true }),
      handlers.call(ANY_LABEL, Object.fromEntries(summarize(found)), bytes),
    );
  });

  const player = playerOf(context, {
    source: () => videoSource(context),
    read: framesOf,
    rate: FRAME_RATE,
    deliver: (frame) => {
      latest = frame;
      if (arrivals.size > 0) tally.dropped++;
      else arrivals.put();
    },
  });
  return Effect.succeed({
    configure: handlers.configure,
    overrideThreshold: (value) => handlers.configure({ confidence: checkConfidence(value) }),
    stats: () => Effect.succeed({ ...tally, hasEnded: player.hasEnded }),
    onDetect: (label, handler) => {
      handlers.set(label, handler);
      return player.play;
    },
    onDetectAll: (handler) => {
      handlers.setForAny(handler);
      return player.play;
    },
  });
}

export function startVideoClassification(
  context: BrickContext,
  model: Model,
): Workings<VideoImageClassification> {
  return Effect.flatMap(classifierOf(model), (finder) =>
    startVideo(context, model, finder, (found) =>
      found.map(({ className, confidence }) => [className, confidence]),
    ),
  );
}

export function startVideoDetection(
  context: BrickContext,
  model: Model,
): Workings<VideoObjectDetection> {
  return Effect.flatMap(detectorOf(model), (finder) =>
    startVideo(context, model, finder, (found) =>
      [...new Set(found.map(({ className }) => className))].map((label) => [
        label,
        found.filter(({ className }) => className === label),
      ]),
    ),
  );
}
