/** What the model bricks take and give. A confidence is a number from 0 to 1. */
import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { KernelError } from "../../../kernel/errors.ts";
import type { Timeout } from "../../../kernel/timeout.ts";
import type { ModelCall } from "../../impulse/calls.ts";
import type { Model, Values } from "../../impulse/loaded-model.ts";
import type { PictureSource } from "../../impulse/pictures/source.ts";

/** A plain, async or generator function. It runs in the brick's thread, and its failure is the app's fault. */
export type Handler<Args extends unknown[]> = (...args: Args) => unknown;

/** The confidence of each label. */
export type Scores = Readonly<Record<string, number>>;

/** Left, top, right and bottom, in the picture's pixels. */
export type Corners = readonly [number, number, number, number];

export interface Match {
  readonly className: string;
  readonly confidence: number;
}

export interface SoundMatch extends Match {
  /** Of its window, in milliseconds. */
  readonly start: number;
}

export interface Detection extends Match {
  readonly boundingBoxXyxy: Corners;
}

/** Its scores are no confidences: higher is stranger, without a limit. */
export interface VisualAnomalies {
  readonly anomalyMaxScore: number;
  readonly anomalyMeanScore: number;
  readonly detection: readonly {
    readonly className: string;
    readonly score: number;
    readonly boundingBoxXyxy: Corners;
  }[];
}

/** Of windows or frames. */
export interface Counts {
  readonly classified: number;
  readonly dropped: number;
}

export interface Confidence {
  /** The least that counts. */
  readonly confidence?: number;
}

export interface Sensitivity extends Confidence {
  /** The least time between two calls of one handler. */
  readonly debounce?: Timeout;
}

export interface ModelBrick {
  getModelInfo(): Effect<Model>;
}

interface Configurable<Settings> extends ModelBrick {
  /** What is left out stays as it is. */
  configure(settings: Settings): Effect<void>;
}

export interface SampleBrick {
  /** Takes whole frames, such as `[x, y, z]`. It never blocks. */
  accumulateSamples(values: Values): Effect<void, KernelError<"EINVAL">>;
  stats(): Effect<Counts>;
}

/** It opens its device or its file when it gets its first handler. */
export interface MediaBrick extends Configurable<Sensitivity> {
  /** `hasEnded`: its file has been played. */
  stats(): Effect<Counts & { readonly hasEnded: boolean }>;
}

export interface MotionDetection extends SampleBrick, Configurable<Sensitivity> {
  /** For each window whose best label this is. */
  onMovementDetection(movement: string, handler: Handler<[scores: Scores]>): Effect<void>;
  /** The frames since the last call, up to the latest 100. */
  getSensorSamples(): Effect<number[][]>;
}

export interface VibrationAnomalyDetection
  extends SampleBrick,
    Configurable<{ readonly threshold?: number }> {
  /** For each window whose anomaly score reaches the threshold. */
  onAnomaly(handler: Handler<[score: number, scores: Scores]>): Effect<void>;
}

export interface KeywordSpotting extends MediaBrick {
  /** For each window whose best label this is. */
  onDetect(label: string, handler: Handler<[match: Match]>): Effect<void>;
}

export interface AudioClassification extends KeywordSpotting {
  /** The best label of each window that has one. */
  classifyFromFile(path: string, options?: Confidence): ModelCall<SoundMatch[]>;
}

export interface ImageClassification extends Configurable<Confidence> {
  /** The best first. */
  classify(picture: PictureSource, options?: Confidence): ModelCall<Match[]>;
  classifyFromFile(path: string, options?: Confidence): ModelCall<Match[]>;
}

export interface ObjectDetection extends Configurable<Confidence> {
  /** The best first. */
  detect(picture: PictureSource, options?: Confidence): ModelCall<Detection[]>;
  detectFromFile(path: string, options?: Confidence): ModelCall<Detection[]>;
}

export interface VisualAnomalyDetection extends ModelBrick {
  detect(picture: PictureSource): ModelCall<VisualAnomalies>;
  detectFromFile(path: string): ModelCall<VisualAnomalies>;
}

/** `frame` is a JPEG or PNG file's bytes. */
export interface VideoBrick<Found, Summary> extends MediaBrick {
  /** For each find of this label. */
  onDetect(label: string, handler: Handler<[found: Found, frame: Uint8Array]>): Effect<void>;
  /** For each frame with any find. */
  onDetectAll(
    handler: Handler<[byLabel: Readonly<Record<string, Summary>>, frame: Uint8Array]>,
  ): Effect<void>;
  /** `configure({ confidence })`. */
  overrideThreshold(confidence: number): Effect<void>;
}

export type VideoImageClassification = VideoBrick<Match, number>;
export type VideoObjectDetection = VideoBrick<Detection, readonly Detection[]>;

/** Starts what is particular to one brick. */
export type Workings<Face> = Effect<Omit<Face, keyof ModelBrick>, unknown, Scope>;
