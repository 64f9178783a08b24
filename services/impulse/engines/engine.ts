import type { Inference, ModelInfo } from "../model.ts";

/**
 * A running model. It computes in another process, so no call blocks. Calls are served in order, and
 * reject with a `ModelError`.
 */
export interface Engine {
  /** Its thresholds are the current ones. */
  readonly info: ModelInfo;
  /** Of the process that runs it now. */
  readonly pid: number | undefined;
  /** Whether the model keeps the features of earlier slices itself, as audio models do. */
  readonly takesSlices: boolean;
  /** Takes exactly `info.windowSize` values. */
  classify(values: Float32Array): Promise<Inference>;
  /** Takes exactly `info.sliceSize` values. Only if it `takesSlices`. */
  classifySlice(values: Float32Array): Promise<Inference>;
  forgetSlices(): Promise<void>;
  /** It holds across restarts. */
  setThreshold(id: number, key: string, value: number): Promise<void>;
  /** Resolves when the process is gone. Calls that are pending reject. */
  close(): Promise<void>;
}

export interface EngineOptions {
  /** How long the model may take to answer before it counts as hung. Default: 60 seconds. */
  readonly timeoutMillis?: number | undefined;
  /** The number of axes, for a WebAssembly export that is too old to tell. */
  readonly axisCount?: number | undefined;
  /** Gives up on a model that is still starting. */
  readonly signal?: AbortSignal;
}

/**
 * A model that computes in this process, and blocks it meanwhile. Its calls throw a `ModelError`.
 * The array that it is given is used again for the next call.
 */
export interface LocalModel {
  readonly info: ModelInfo;
  classify(values: Float32Array): Inference;
  classifySlice?(values: Float32Array): Inference;
  setThreshold?(id: number, key: string, value: number): void;
}
