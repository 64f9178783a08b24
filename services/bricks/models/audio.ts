/** The bricks that listen. */
import * as Effect from "effect/Effect";
import { messageOf } from "../../files/input-error.ts";
import type { ModelCall } from "../../impulse/calls.ts";
import { type Model, predict } from "../../impulse/loaded-model.ts";
import { ModelError } from "../../impulse/model.ts";
import { ResultStream } from "../../impulse/result-stream.ts";
import { WindowRing } from "../../impulse/window-ring.ts";
import { checkText } from "../arguments.ts";
import type { BrickContext } from "../brick.ts";
import { confidenceIn } from "./confidence.ts";
import { matchesOf } from "./findings.ts";
import { Handlers } from "./handlers.ts";
import { playerOf } from "./media/player.ts";
import { cutOf, soundOf } from "./media/sound.ts";
import { fileSource, soundSource } from "./media/source.ts";
import { inApp } from "./paths.ts";
import type { AudioClassification, SoundMatch, Workings } from "./types.ts";
import { watchStream } from "./watch.ts";

const BACKLOG_WINDOWS = 2;

function classifyFile(model: Model, path: string, least: number): ModelCall<SoundMatch[]> {
  const { stride, piece } = cutOf(model);
  const { windowSize, frameSize, frequency } = model;
  const toModelError = (error: unknown): ModelError =>
    error instanceof ModelError ? error : new ModelError("EINVAL", messageOf(error));
  const classifying = Effect.gen(function* () {
    const source = yield* Effect.try({ try: () => fileSource(path), catch: toModelError });
    const pieces = soundOf(source, model, yield* Effect.abortSignal);
    const ring = new WindowRing(windowSize + piece * frameSize, windowSize);
    const matches: SoundMatch[] = [];
    for (let frame = 0; ; frame += stride) {
      while (!ring.hasWindow) {
        const next = yield* Effect.tryPromise({ try: () => pieces.next(), catch: toModelError });
        if (next.done) return matches;
        ring.add(next.value);
      }
      const [best] = matchesOf(model, yield* predict(model, ring.window()), least);
      if (best) matches.push({ ...best, start: (frame * 1000) / frequency });
      ring.shift(stride * frameSize);
    }
  });
  return Effect.scoped(classifying);
}

export function startAudio(context: BrickContext, model: Model): Workings<AudioClassification> {
  const handlers = new Handlers(context, model, { confidence: 0.8, debounce: 2000 });
  const { stride, piece } = cutOf(model);
  const stream = new ResultStream(model, stride, BACKLOG_WINDOWS);
  const tally = watchStream(context, stream, (prediction) => {
    const [best] = matchesOf(model, prediction, handlers.confidence);
    return best ? handlers.call(best.className, best) : Effect.void;
  });
  const player = playerOf(context, {
    source: () => soundSource(context),
    read: (source, signal) => soundOf(source, model, signal),
    rate: model.frequency / piece,
    deliver: (values) => stream.push(values),
  });
  return Effect.succeed({
    configure: handlers.configure,
    stats: () => Effect.succeed({ ...tally, hasEnded: player.hasEnded }),
    onDetect: (label, handler) => {
      handlers.set(label, handler);
      return player.play;
    },
    classifyFromFile: (path, options) =>
      classifyFile(
        model,
        inApp(context.folder, checkText("the path", path)),
        confidenceIn(options, handlers.confidence),
      ),
  });
}
