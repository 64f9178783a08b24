/** What a model is and what it answers, whichever engine runs it. */

export type ResizeMode = "fit-shortest" | "fit-longest" | "squash";

export interface Axis {
  readonly name: string;
  readonly units: string;
}

/** A setting of one block of the model, such as a detector's `min_score`. */
export interface Threshold {
  readonly id: number;
  readonly type: string;
  readonly values: Readonly<Record<string, number>>;
}

export interface ModelInfo {
  readonly engine: "eim" | "wasm" | "built-in";
  readonly project: {
    readonly id: number;
    readonly owner: string;
    readonly name: string;
    readonly deployVersion: number;
  };
  readonly type:
    | "classification"
    | "object_detection"
    | "constrained_object_detection"
    | "freeform";
  readonly sensor:
    | "microphone"
    | "accelerometer"
    | "camera"
    | "nine-axis"
    | "environmental"
    | "fusion"
    | "unknown";
  /** In the model's own order. */
  readonly labels: readonly string[];
  /** Values in a frame: the number of axes. */
  readonly frameSize: number;
  /** Values in a window, frame after frame. */
  readonly windowSize: number;
  /** Values in a slice of continuous inference: a quarter of a window's frames, rounded down. */
  readonly sliceSize: number;
  /** Frames a second, which may be fractional. 0 for pictures. */
  readonly frequency: number;
  readonly anomaly: "none" | "score" | "visual";
  readonly thresholds: readonly Threshold[];
  /** Only a built-in model knows its axes by name. */
  readonly axes?: readonly Axis[];
  /** Only for a model that takes pictures. */
  readonly picture?: {
    readonly width: number;
    readonly height: number;
    readonly channels: number;
    readonly resizeMode: ResizeMode;
  };
}

/** Its top left corner and its size are in pixels. */
export interface Box {
  readonly label: string;
  readonly value: number;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** In milliseconds. */
export interface Timing {
  readonly dsp: number;
  readonly classification: number;
  readonly anomaly: number;
}

/** A model fills in the fields of its kind. */
export interface Inference {
  /** The score of each label. */
  readonly classification?: Readonly<Record<string, number>>;
  /** No probability: higher is stranger. */
  readonly anomaly?: number;
  readonly boxes?: readonly Box[];
  readonly tracked?: readonly (Box & { readonly objectId: number })[];
  readonly visualAnomaly?: {
    readonly grid: readonly Box[];
    readonly max: number;
    readonly mean: number;
  };
  readonly freeform?: readonly (readonly number[])[];
  readonly timing: Timing;
}

/**
 * - `ENOENT`, `ENOEXEC`: there is no such file, or it is no model that runs here.
 * - `EINVAL`: the model cannot take this input.
 * - `EPIPE`, `ETIMEDOUT`: it crashed, or hung. The next call starts it again.
 * - A negative number: the classifier's own code, such as -5 for a failure of its DSP.
 */
export type ModelErrorCode = "ENOENT" | "ENOEXEC" | "EINVAL" | "EPIPE" | "ETIMEDOUT" | number;

export class ModelError extends Error {
  readonly _tag = "ModelError";
  override readonly name = "ModelError";
  readonly code: ModelErrorCode;

  constructor(code: ModelErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A window of this many values is 2 MiB, the most that one system call moves. */
export const MOST_WINDOW_VALUES: number = 512 * 1024;
export const SLICES_PER_WINDOW = 4;
