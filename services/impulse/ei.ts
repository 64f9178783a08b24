import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { withDefaults } from "../../drivers/arguments.ts";
import type { Caller } from "../../kernel/caller.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkInteger } from "../../kernel/syscall/arguments.ts";
import { immediate, syscall } from "../../kernel/syscall/table.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import { type ModelCall, modelCalls } from "./calls.ts";
import {
  idOf,
  type Model,
  modelOf,
  predict,
  toFloats,
  type Values,
  withFrames,
} from "./loaded-model.ts";
import { type Inference, MOST_WINDOW_VALUES, SLICES_PER_WINDOW } from "./model.ts";
import type { PictureSource } from "./pictures/source.ts";
import { type Prediction, predictionOf } from "./prediction.ts";
import { ResultStream } from "./result-stream.ts";

export interface LoadOptions {
  /** How long the model may take to answer before it counts as hung. Default: 60 seconds. */
  readonly timeout?: Timeout;
  /** The number of axes, for a WebAssembly export that is too old to tell. */
  readonly axisCount?: number;
}

export interface StreamOptions {
  /** Frames from one window to the next. Default: a quarter of a window. */
  readonly stride?: number;
  /** How many windows may wait. Default: 4. */
  readonly backlog?: number;
}

/** What `ei.stream` gives. Every thread of the app may use it. */
export interface ModelStream {
  readonly model: Model;
}

/** What a stream may hold beside one window. */
const MOST_BACKLOG_VALUES = 8 * MOST_WINDOW_VALUES;

function modelCall<Args extends unknown[], Result>(
  name: string,
  entry: (id: number, model: Model, ...args: Args) => ModelCall<Result>,
): (model: Model, ...args: Args) => ModelCall<Result> {
  return syscall(`ei.${name}`, (_: Caller, model: Model, ...args: Args) =>
    entry(idOf(model), model, ...args),
  );
}

function labelled(model: Model, call: ModelCall<Inference>): ModelCall<Prediction> {
  return Effect.map(call, (inference) => predictionOf(model, inference));
}

function streamOf(stream: ModelStream): ResultStream {
  if (stream instanceof ResultStream) return stream;
  throw new Oops(`${inspect(stream, { depth: -1 })} is not a stream; is a yield* missing?`);
}

/** Machine learning with Edge Impulse's models and with brezza's own. The app lists `ei` under `uses:`. */
export const ei = {
  /** Starts an .eim file, a WebAssembly export or a built-in model. The path starts at the app's folder. */
  load: syscall(
    "ei.load",
    (caller: Caller, path: string, options?: LoadOptions): ModelCall<Model> => {
      const { timeout, axisCount } = withDefaults<LoadOptions>(
        { timeout: 60_000, axisCount: 0 },
        options,
      );
      const timeoutMillis = Math.min(
        2 ** 31 - 1,
        Math.ceil(toMicros(timeout, caller.kernel.clock) / 1000),
      );
      return Effect.map(
        modelCalls.load(path, {
          timeoutMillis: timeoutMillis || 1,
          axisCount: axisCount || undefined,
        }),
        modelOf,
      );
    },
  ),

  /** Ends the model's process. That also happens when the app ends. */
  unload: modelCall("unload", (id) => modelCalls.unload(id)),

  /** Classifies one window, of `model.windowSize` values. Other threads run meanwhile. */
  runClassifier: modelCall("runClassifier", (_, model, values: Values) =>
    predict(model, toFloats(values)),
  ),

  /** Forgets the slices and the results that continuous inference has seen. */
  runClassifierInit: modelCall("runClassifierInit", (id) => modelCalls.forgetSlices(id)),

  /** Adds a slice of `model.sliceSize` values, and classifies the window that ends with it. */
  runClassifierContinuous: modelCall(
    "runClassifierContinuous",
    (id, model, slice: Values, options?: { readonly enableMaf?: boolean }) => {
      const { enableMaf } = withDefaults({ enableMaf: true }, options);
      return labelled(model, modelCalls.classifySlice(id, toFloats(slice), enableMaf));
    },
  ),

  /** Scales the picture as the model wants it. Boxes come in the picture's own pixels. */
  classifyPicture: modelCall("classifyPicture", (id, model, picture: PictureSource) =>
    labelled(model, modelCalls.classifyPicture(id, picture)),
  ),

  getThresholds: modelCall("getThresholds", (id) => modelCalls.thresholds(id)),

  /** `block` is the `id` of one of the model's thresholds. */
  setThreshold: modelCall("setThreshold", (id, _, block: number, key: string, value: number) =>
    modelCalls.setThreshold(id, block, key, value),
  ),

  /** Cuts what `push` is given into windows, whose results `next` gives. */
  stream: syscall(
    "ei.stream",
    immediate((_: Caller, model: Model, options?: StreamOptions): ModelStream => {
      idOf(model);
      const quarter = Math.floor(model.windowSize / model.frameSize / SLICES_PER_WINDOW) || 1;
      const { stride, backlog } = withDefaults({ stride: quarter, backlog: 4 }, options);
      const mostFrames = Math.floor(MOST_BACKLOG_VALUES / model.frameSize);
      checkInteger("stride", stride, 1, mostFrames);
      checkInteger("backlog", backlog, 1, Math.floor(mostFrames / stride));
      return new ResultStream(model, stride, backlog);
    }),
  ),

  /** Takes whole frames. It never blocks, so an interrupt handler may call it. */
  push: syscall("ei.push", (_: Caller, stream: ModelStream, values: Values) => {
    const own = streamOf(stream);
    return withFrames(own.model, values, (frames) => Exit.succeed(own.push(frames)));
  }),

  /** Blocks until a window is there and has been classified. */
  next: syscall("ei.next", (caller: Caller, stream: ModelStream) =>
    streamOf(stream).next(caller.asThread("wait for a result")),
  ),
};
