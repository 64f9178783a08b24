/** The thread of a brick that classifies all the time, and calls the app's handlers. */
import * as Effect from "effect/Effect";
import type { ModelCall } from "../../impulse/calls.ts";
import { ei, type ModelStream } from "../../impulse/ei.ts";
import type { Prediction } from "../../impulse/prediction.ts";
import type { BrickContext } from "../brick.ts";
import type { Reaction } from "./handlers.ts";

export interface Tally {
  classified: number;
  dropped: number;
}

/** A model that has crashed is started again, so one failure is no reason to end the app. */
const MOST_FAILURES_IN_A_ROW = 3;

export function watch<Result>(
  context: BrickContext,
  tally: Tally,
  next: ModelCall<Result>,
  react: (result: Result) => Reaction,
): void {
  let failures = 0;
  let hasWarned = false;
  const step = Effect.matchEffect(next, {
    onFailure: ({ message }): Reaction => {
      if (++failures === MOST_FAILURES_IN_A_ROW)
        return Effect.fail(
          `${context.id}: its model has failed ${failures} times in a row: ${message}`,
        );
      return Effect.sync(() => context.log("warn", message));
    },
    onSuccess: (result) => {
      if (tally.dropped > 0 && !hasWarned)
        context.log("warn", "some input has been dropped, and stats() counts it");
      hasWarned = tally.dropped > 0;
      failures = 0;
      tally.classified++;
      return react(result);
    },
  });
  context.spawn(`${context.id} handlers`, Effect.forever(step));
}

export function watchStream(
  context: BrickContext,
  stream: ModelStream,
  react: (prediction: Prediction) => Reaction,
): Tally {
  const tally = { classified: 0, dropped: 0 };
  const next = Effect.map(ei.next(stream), (result) => {
    tally.dropped = result.dropped;
    return result;
  });
  watch(context, tally, next, react);
  return tally;
}
