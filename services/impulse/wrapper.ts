/**
 * The nRF Connect SDK's `ei_wrapper`: a ring of input, and a thread that classifies a window of it when
 * asked to. Nothing is lost here: data that does not fit is refused. One prediction runs at a time.
 */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { withDefaults } from "../../drivers/arguments.ts";
import { Inbox } from "../../drivers/inbox.ts";
import type { Caller } from "../../kernel/caller.ts";
import { fail, type KernelError, Oops } from "../../kernel/errors.ts";
import { type Body, toEffect } from "../../kernel/routine.ts";
import {
  checkBody,
  checkInteger,
  checkPriority,
  MOST_UINT32,
} from "../../kernel/syscall/arguments.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { Thread } from "../../kernel/thread.ts";
import { idOf, type Model, predict, type Values, withFrames } from "./loaded-model.ts";
import { type Inference, MOST_WINDOW_VALUES, type ModelError, type Timing } from "./model.ts";
import { ranked, type Score } from "./prediction.ts";
import { WindowRing } from "./window-ring.ts";

/** Runs in the wrapper's thread, so it may wait. A function or a generator function. */
export type ResultCallback = (error: ModelError | undefined) => unknown;

export interface WrapperOptions {
  /** The ring holds one value fewer. Default: 2500, or two windows and one value if that is more. */
  readonly bufferSize?: number;
  /** Of its thread. Default: the caller's. */
  readonly priority?: number;
}

/** What the callback may read. */
interface Delivery {
  readonly inference: Inference | undefined;
  readonly unread: Score[];
}

type Reading<Result, Code extends "ENOENT" | "ENOTSUP" = "ENOENT"> = Effect.Effect<
  Result,
  KernelError<"EACCES" | "ENOENT" | Code>
>;

const USUAL_BUFFER_SIZE = 2500;
const MOST_BUFFER_SIZE = 8 * MOST_WINDOW_VALUES;

class Wrapper {
  readonly #model: Model;
  readonly #ring: WindowRing;
  readonly #windows = new Inbox<Float32Array>("for a prediction to start");
  readonly #thread: Thread;
  #state: "ready" | "waiting" | "processing" = "ready";
  #delivery: Delivery | undefined;

  constructor(
    parent: Thread,
    model: Model,
    callback: ResultCallback,
    options: Required<WrapperOptions>,
  ) {
    this.#model = model;
    this.#ring = new WindowRing(options.bufferSize - 1, model.windowSize);
    const serve = Effect.flatMap(this.#windows.takeAll, ([window]) =>
      Effect.matchEffect(predict(model, window as Float32Array), {
        onSuccess: (inference) => this.#deliver(inference, () => callback(undefined)),
        onFailure: (error) => this.#deliver(undefined, () => callback(error)),
      }),
    );
    this.#thread = new Thread(parent.domain, Effect.forever(serve, { disableYield: true }), {
      name: "ei_wrapper",
      priority: options.priority,
      privilege: "domain",
      pool: parent.pool,
      isHelper: true,
    }).start();
  }

  addData(values: Float32Array): Effect.Effect<void, KernelError<"ENOMEM">> {
    const { free } = this.#ring;
    if (values.length > free)
      return fail("ENOMEM", `the buffer has room for ${free} values, not ${values.length}`);
    this.#ring.add(values);
    return this.#startIfWhole();
  }

  startPrediction(
    windowShift: number,
    frameShift: number,
  ): Effect.Effect<void, KernelError<"EBUSY">> {
    if (this.#state !== "ready") return fail("EBUSY", "a prediction has been started already");
    this.#ring.shift(windowShift * this.#model.windowSize + frameShift * this.#model.frameSize);
    this.#state = "waiting";
    return this.#startIfWhole();
  }

  clearData(): Effect.Effect<boolean, KernelError<"EBUSY">> {
    if (this.#state === "processing") return fail("EBUSY", "a prediction is running");
    const isCancelled = this.#state === "waiting";
    this.#ring.clear();
    this.#state = "ready";
    return Exit.succeed(isCancelled);
  }

  read<Result, E>(
    caller: Caller,
    get: (inference: Inference, unread: Score[]) => Effect.Effect<Result, E>,
  ): Effect.Effect<Result, E | KernelError<"EACCES" | "ENOENT">> {
    if (caller !== this.#thread || this.#delivery === undefined)
      return fail("EACCES", "a result can be read only in the wrapper's callback");
    const { inference, unread } = this.#delivery;
    return inference === undefined
      ? fail("ENOENT", "the prediction has failed")
      : get(inference, unread);
  }

  #startIfWhole(): Effect.Effect<void> {
    if (this.#state === "waiting" && this.#ring.hasWindow) {
      this.#state = "processing";
      this.#windows.put(this.#ring.window());
    }
    return Exit.void;
  }

  /** It is ready before the callback runs, which may then start the next prediction. */
  #deliver(
    inference: Inference | undefined,
    callback: () => unknown,
  ): Effect.Effect<void, unknown> {
    this.#state = "ready";
    this.#delivery = {
      inference,
      unread: inference === undefined ? [] : ranked(this.#model, inference),
    };
    return Effect.map(Effect.scoped(toEffect(callback as Body)), () => {
      this.#delivery = undefined;
    });
  }
}

const wrappers = new WeakMap<Model, Wrapper>();

function wrapperOf(model: Model): Wrapper {
  idOf(model);
  const wrapper = wrappers.get(model);
  if (wrapper === undefined) throw new Oops("call eiWrapper.init for this model first");
  return wrapper;
}

function fact<Args extends unknown[], Value>(
  name: string,
  read: (model: Model, ...args: Args) => Value,
): (model: Model, ...args: Args) => Effect.Effect<Value> {
  return syscall(`eiWrapper.${name}`, (_: Caller, model: Model, ...args: Args) => {
    idOf(model);
    return Exit.succeed(read(model, ...args));
  });
}

/** A model has one wrapper. */
export const eiWrapper = {
  classifierHasAnomaly: fact("classifierHasAnomaly", ({ anomaly }) => anomaly !== "none"),
  getFrameSize: fact("getFrameSize", ({ frameSize }) => frameSize),
  getWindowSize: fact("getWindowSize", ({ windowSize }) => windowSize),
  /** In Hz, with its fraction. */
  getClassifierFrequency: fact("getClassifierFrequency", ({ frequency }) => frequency),
  getClassifierLabelCount: fact("getClassifierLabelCount", ({ labels }) => labels.length),
  /** Null if there is no such label. */
  getClassifierLabel: fact(
    "getClassifierLabel",
    ({ labels }, index: number) => labels[index] ?? null,
  ),

  init: syscall(
    "eiWrapper.init",
    (
      caller: Caller,
      model: Model,
      callback: ResultCallback,
      given?: WrapperOptions,
    ): Effect.Effect<void, KernelError<"EINVAL" | "EALREADY">> => {
      idOf(model);
      if (typeof callback !== "function") return fail("EINVAL", "the wrapper needs a callback");
      if (wrappers.has(model)) return fail("EALREADY", "this model has its wrapper already");
      checkBody("the callback", callback as Body);
      const parent = caller.asThread("start the wrapper");
      const bufferSize = Math.max(USUAL_BUFFER_SIZE, 2 * model.windowSize + 1);
      const options = withDefaults({ bufferSize, priority: parent.basePriority }, given);
      checkInteger("bufferSize", options.bufferSize, model.windowSize + 1, MOST_BUFFER_SIZE);
      checkPriority(parent, options.priority);
      wrappers.set(model, new Wrapper(parent, model, callback, options));
      return Exit.void;
    },
  ),

  /** Takes whole frames, all or none. It never blocks, so an interrupt handler may call it. */
  addData: syscall("eiWrapper.addData", (_: Caller, model: Model, values: Values) => {
    const wrapper = wrapperOf(model);
    return withFrames(model, values, (frames) => wrapper.addData(frames));
  }),

  /** Drops so many windows and frames, and classifies the window after them as soon as it is whole. */
  startPrediction: syscall(
    "eiWrapper.startPrediction",
    (_: Caller, model: Model, windowShift: number, frameShift: number) =>
      wrapperOf(model).startPrediction(
        checkInteger("the window shift", windowShift, 0, MOST_UINT32),
        checkInteger("the frame shift", frameShift, 0, MOST_UINT32),
      ),
  ),

  /** Empties the ring. True if that has cancelled a prediction, whose callback then never runs. */
  clearData: syscall("eiWrapper.clearData", (_: Caller, model: Model) =>
    wrapperOf(model).clearData(),
  ),

  /** By falling score, and by rising index among equals. `ENOENT` after the last. */
  getNextClassificationResult: syscall(
    "eiWrapper.getNextClassificationResult",
    (caller: Caller, model: Model): Reading<Score> =>
      wrapperOf(model).read(caller, (_, unread) => {
        const score = unread.shift();
        return score === undefined
          ? fail("ENOENT", "there are no more results")
          : Exit.succeed(score);
      }),
  ),

  getAnomaly: syscall(
    "eiWrapper.getAnomaly",
    (caller: Caller, model: Model): Reading<number, "ENOTSUP"> =>
      wrapperOf(model).read(caller, ({ anomaly }) =>
        anomaly === undefined
          ? fail("ENOTSUP", "this model has no anomaly block")
          : Exit.succeed(anomaly),
      ),
  ),

  /** Without an anomaly block, that time is -1. */
  getTiming: syscall(
    "eiWrapper.getTiming",
    (caller: Caller, model: Model): Reading<Timing> =>
      wrapperOf(model).read(caller, ({ timing }) =>
        Exit.succeed({ ...timing, anomaly: model.anomaly === "none" ? -1 : timing.anomaly }),
      ),
  ),
};
