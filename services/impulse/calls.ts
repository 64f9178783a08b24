/** The system calls through which an app reaches its models. The models themselves are the runtime's. */
import { inspect } from "node:util";
import type { Effect } from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { checkInteger } from "../../kernel/syscall/arguments.ts";
import type { ObjectType } from "../../kernel/syscall/objects.ts";
import { checkName } from "../../kernel/syscall/permissions.ts";
import { namedSyscall } from "../../kernel/syscall/table.ts";
import { copyBytes } from "../../kernel/syscall/user-memory.ts";
import type { EngineOptions } from "./engines/engine.ts";
import { type Inference, MOST_WINDOW_VALUES, type ModelError, type ModelInfo } from "./model.ts";
import type { PictureSource } from "./pictures/source.ts";
import type { RunningModel } from "./running-model.ts";

/** Its name under `uses:`. */
export const EI = "ei";

export type ModelCall<Result = void> = Effect<Result, ModelError>;

export interface Loaded {
  /** Means something only to the app that loaded it. */
  readonly id: number;
  readonly info: ModelInfo;
}

/** The service, as one app sees it. */
export interface Models {
  /** From the app's folder. */
  resolve(path: string): string;
  load(owner: Domain, path: string, options: EngineOptions): ModelCall<Loaded>;
  /** Blocks until the model's thread has done the job. An oops if the app has no such model. */
  use<Result>(
    owner: Domain,
    id: number,
    job: (model: RunningModel) => Promise<Result>,
  ): ModelCall<Result>;
  /** `use`, for a job whose result a probe is to see. */
  infer(
    owner: Domain,
    id: number,
    job: (model: RunningModel) => Promise<Inference>,
  ): ModelCall<Inference>;
  unload(owner: Domain, id: number): ModelCall;
}

export const MODELS: ObjectType<"models", Models> = { kind: "models" };

function serviceCall<Args extends unknown[], Result>(
  name: string,
  entry: (models: Models, caller: Caller, ...args: Args) => ModelCall<Result>,
): (...args: Args) => ModelCall<Result> {
  const call = namedSyscall(
    `${MODELS.kind}.${name}`,
    (caller: Caller, service: string, ...args: Args) => {
      const models = checkName(caller, service, MODELS.kind).value as Models;
      return entry(models, caller.asThread("wait for a model"), ...args);
    },
  );
  return (...args) => call(EI, ...args);
}

function checkText(name: string, value: unknown): string {
  if (typeof value === "string" && value !== "" && !value.includes("\0")) return value;
  throw new Oops(`${name} must be text, not ${inspect(value, { depth: 0 })}`);
}

function copyValues(values: unknown): Float32Array {
  if (!(values instanceof Float32Array)) throw new Oops("the values must be a Float32Array");
  checkInteger("the number of values", values.length, 0, MOST_WINDOW_VALUES);
  return values.slice();
}

function copyPicture(models: Models, caller: Caller, source: PictureSource): PictureSource {
  if (typeof source === "string") return models.resolve(checkText("the path", source));
  if (source instanceof Uint8Array || !source?.rgb565)
    return copyBytes(caller, "the picture", source);
  return {
    rgb565: copyBytes(caller, "the frame", source.rgb565),
    width: checkInteger("the width", source.width, 1, 65_535),
    height: checkInteger("the height", source.height, 1, 65_535),
    byteOrder: source.byteOrder === "little" ? "little" : "big",
  };
}

export const modelCalls = {
  load: serviceCall("load", (models, { domain }, path: string, options: EngineOptions) =>
    models.load(domain, models.resolve(checkText("the path", path)), {
      timeoutMillis:
        options?.timeoutMillis &&
        checkInteger("the time-out", options.timeoutMillis, 1, 2 ** 31 - 1),
      axisCount:
        options?.axisCount && checkInteger("axisCount", options.axisCount, 1, MOST_WINDOW_VALUES),
    }),
  ),

  unload: serviceCall("unload", (models, { domain }, id: number) => models.unload(domain, id)),

  classify: serviceCall("runClassifier", (models, { domain }, id: number, values: Float32Array) => {
    const copy = copyValues(values);
    return models.infer(domain, id, ({ engine }) => engine.classify(copy));
  }),

  classifySlice: serviceCall(
    "runClassifierContinuous",
    (models, { domain }, id: number, values: Float32Array, averages: boolean) => {
      const copy = copyValues(values);
      return models.infer(domain, id, ({ continuous }) => continuous.classify(copy, averages));
    },
  ),

  forgetSlices: serviceCall("runClassifierInit", (models, { domain }, id: number) =>
    models.use(domain, id, ({ continuous }) => continuous.reset()),
  ),

  classifyPicture: serviceCall(
    "classifyPicture",
    (models, caller, id: number, source: PictureSource) => {
      const copy = copyPicture(models, caller, source);
      return models.infer(caller.domain, id, (model) => model.classifyPicture(copy));
    },
  ),

  thresholds: serviceCall("getThresholds", (models, { domain }, id: number) =>
    models.use(domain, id, async ({ engine }) => structuredClone(engine.info.thresholds)),
  ),

  setThreshold: serviceCall(
    "setThreshold",
    (models, { domain }, id: number, block: number, key: string, value: number) => {
      checkInteger("the block's id", block, 0, 2 ** 31 - 1);
      checkText("the key", key);
      if (!Number.isFinite(value))
        throw new Oops(`a threshold must be a number, not ${inspect(value)}`);
      return models.use(domain, id, ({ engine }) => engine.setThreshold(block, key, value));
    },
  ),
};
