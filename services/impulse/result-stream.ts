/**
 * Values in, predictions out. The sensor is never held up: when inference falls behind by more than the
 * backlog, the oldest windows are dropped and counted, so that the results stay fresh.
 */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import { WaitQueue } from "../../kernel/wait-queue.ts";
import type { ModelCall } from "./calls.ts";
import { type Model, predict } from "./loaded-model.ts";
import type { Prediction } from "./prediction.ts";
import { WindowRing } from "./window-ring.ts";

export interface StreamResult extends Prediction {
  /** The index of the window's first frame, among all that were pushed. */
  readonly frame: number;
  /** How many windows have been dropped since the stream was made. */
  readonly dropped: number;
}

export class ResultStream {
  readonly model: Model;
  readonly #ring: WindowRing;
  /** In frames. */
  readonly #stride: number;
  readonly #readers = new WaitQueue({
    purpose: "for a window of values",
    timedOut: () => Exit.void,
  });
  #frame = 0;
  #dropped = 0;

  constructor(model: Model, stride: number, backlog: number) {
    this.model = model;
    this.#stride = stride;
    // One frame short of one window too many.
    const capacity = model.windowSize + (backlog * stride - 1) * model.frameSize;
    this.#ring = new WindowRing(capacity, model.windowSize);
  }

  push(values: Float32Array): void {
    const excess = values.length - this.#ring.free;
    const windows = Math.max(0, Math.ceil(excess / (this.#stride * this.model.frameSize)));
    this.#advance(windows);
    this.#dropped += windows;
    this.#ring.add(values);
    if (this.#ring.hasWindow) this.#readers.completeAll(Exit.void);
  }

  next(caller: Caller): ModelCall<StreamResult> {
    if (!this.#ring.hasWindow) {
      const again = withCaller((reader) => this.next(reader));
      return Effect.andThen(this.#readers.wait(caller, Infinity, undefined), again);
    }
    const [frame, dropped, window] = [this.#frame, this.#dropped, this.#ring.window()];
    this.#advance(1);
    const lost = (): Effect.Effect<void> => Effect.sync(() => void this.#dropped++);
    return Effect.map(Effect.onError(predict(this.model, window), lost), (prediction) => ({
      ...prediction,
      frame,
      dropped,
    }));
  }

  #advance(windows: number): void {
    this.#ring.shift(windows * this.#stride * this.model.frameSize);
    this.#frame += windows * this.#stride;
  }
}
