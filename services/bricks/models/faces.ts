/** The model bricks, as every app loads them. */
import type { Effect } from "effect/Effect";
import { EI } from "../../impulse/calls.ts";
import type { Brick } from "../brick.ts";
import { brickCall } from "../running.ts";
import type * as Types from "./types.ts";

type Methods = Record<string, (...args: unknown[]) => Effect<unknown, unknown>>;

const bricks: Brick[] = [];

/** A running brick has the methods of its face. */
function face<Face extends Types.ModelBrick>(name: string, ...methods: (keyof Face)[]): Face {
  const id = `arduino:${name.replace(/[A-Z]/g, "_$&").toLowerCase()}`;
  const brick: Brick = {
    id,
    uses: [EI],
    load: () => import("./workings.ts"),
    check: async (setup) => (await import("./check.ts")).problemsOf(setup),
  };
  bricks.push(brick);
  const calls = ["getModelInfo", ...(methods as string[])].map((method) => [
    method,
    brickCall(brick, `${name}.${method}`, (running, _, ...args: unknown[]) =>
      ((running as Methods)[method] as Methods[string])(...args),
    ),
  ]);
  return Object.fromEntries(calls);
}

const SAMPLES = ["configure", "stats", "accumulateSamples"] as const;
const MEDIA = ["configure", "stats", "onDetect"] as const;
const VIDEO = [...MEDIA, "onDetectAll", "overrideThreshold"] as const;

export const motionDetection: Types.MotionDetection = face(
  "motionDetection",
  ...SAMPLES,
  "onMovementDetection",
  "getSensorSamples",
);

export const vibrationAnomalyDetection: Types.VibrationAnomalyDetection = face(
  "vibrationAnomalyDetection",
  ...SAMPLES,
  "onAnomaly",
);

export const keywordSpotting: Types.KeywordSpotting = face("keywordSpotting", ...MEDIA);

export const audioClassification: Types.AudioClassification = face(
  "audioClassification",
  ...MEDIA,
  "classifyFromFile",
);

export const imageClassification: Types.ImageClassification = face(
  "imageClassification",
  "configure",
  "classify",
  "classifyFromFile",
);

export const objectDetection: Types.ObjectDetection = face(
  "objectDetection",
  "configure",
  "detect",
  "detectFromFile",
);

export const visualAnomalyDetection: Types.VisualAnomalyDetection = face(
  "visualAnomalyDetection",
  "detect",
  "detectFromFile",
);

export const videoImageClassification: Types.VideoImageClassification = face(
  "videoImageClassification",
  ...VIDEO,
);

export const videoObjectDetection: Types.VideoObjectDetection = face(
  "videoObjectDetection",
  ...VIDEO,
);

export const MODEL_BRICKS: readonly Brick[] = bricks;
