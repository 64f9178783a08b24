/** What kind of model each brick takes. */
import type { Model } from "../../impulse/loaded-model.ts";

export interface Kind {
  /** Finishes the sentence "it needs a model that ...". */
  readonly does: string;
  fits(model: Model): boolean;
  /** For a WebAssembly export that is too old to tell. */
  readonly axes?: number;
  /** The host at which Arduino's Python library asks for it over HTTP. */
  readonly runner?: string;
}

const classifies = ({ type, labels }: Model): boolean =>
  type === "classification" && labels.length > 0;
const takesSeries = ({ picture, frequency }: Model): boolean => !picture && frequency > 0;

const MOTION: Kind = {
  does: "classifies a sensor's readings",
  fits: (model) => takesSeries(model) && classifies(model) && model.sensor !== "microphone",
  axes: 3,
};
const VIBRATION: Kind = {
  does: "scores anomalies in a sensor's readings",
  fits: (model) => takesSeries(model) && model.anomaly === "score",
  axes: 3,
};
const SOUND: Kind = {
  does: "classifies sound",
  fits: (model) =>
    takesSeries(model) &&
    classifies(model) &&
    (model.sensor === "microphone" || (model.sensor === "unknown" && model.frameSize === 1)),
  axes: 1,
};
const PICTURES: Kind = {
  does: "classifies pictures",
  fits: (model) => model.picture !== undefined && classifies(model) && model.anomaly !== "visual",
};
const OBJECTS: Kind = {
  does: "finds objects in pictures",
  fits: ({ picture, type }) => picture !== undefined && type.endsWith("object_detection"),
};
const FLAWS: Kind = {
  does: "finds anomalies in pictures",
  fits: ({ anomaly }) => anomaly === "visual",
};

const KINDS = {
  "arduino:motion_detection": { ...MOTION, runner: "ei-motion-detection-runner" },
  "arduino:vibration_anomaly_detection": { ...VIBRATION, runner: "ei-anomaly-detection-runner" },
  "arduino:keyword_spotting": { ...SOUND, runner: "ei-keyword-spot-runner" },
  "arduino:audio_classification": { ...SOUND, runner: "ei-audio-classifier-runner" },
  "arduino:image_classification": { ...PICTURES, runner: "ei-classification-runner" },
  "arduino:object_detection": { ...OBJECTS, runner: "ei-obj-detection-runner" },
  "arduino:visual_anomaly_detection": { ...FLAWS, runner: "ei-obj-video-anomalies-det-runner" },
  "arduino:video_image_classification": PICTURES,
  "arduino:video_object_detection": OBJECTS,
};

export type ModelBrickId = keyof typeof KINDS;

export function kindOf(id: string): Kind | undefined {
  return Object.hasOwn(KINDS, id) ? KINDS[id as ModelBrickId] : undefined;
}

/** Why the brick cannot use the model at this path, and which brick could. */
export function mismatchOf(id: string, path: string, model: Model): string | undefined {
  const { does, fits } = KINDS[id as ModelBrickId];
  if (fits(model)) return undefined;
  const other = Object.entries(KINDS).find(([, kind]) => kind.fits(model));
  const advice = other
    ? `${other[1].does}; name another model, or use ${other[0]}`
    : "is of a kind that no brick takes; name another model";
  return `it needs a model that ${does}, and ${path} ${advice}`;
}
