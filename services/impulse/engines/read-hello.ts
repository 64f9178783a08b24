/** Reads a model's description of itself, from any year's version of the protocol. */
import * as v from "valibot";
import { MOST_WINDOW_VALUES, ModelError, type ModelInfo, SLICES_PER_WINDOW } from "../model.ts";
import { type Message, SENSORS, thresholdOf } from "./protocol.ts";

export interface Hello {
  readonly info: ModelInfo;
  readonly takesSlices: boolean;
}

const VISUAL_ANOMALIES = [3, 4, 6];

const count = v.pipe(v.number(), v.integer(), v.minValue(0));
const size = v.pipe(count, v.minValue(1), v.maxValue(MOST_WINDOW_VALUES));

const PARAMETERS = v.object({
  input_features_count: size,
  axis_count: v.optional(size, 1),
  frequency: v.optional(v.pipe(v.number(), v.finite(), v.minValue(0)), 0),
  sensor: v.optional(v.number(), 0),
  labels: v.nullish(v.array(v.string()), []),
  model_type: v.optional(
    v.picklist(["classification", "object_detection", "constrained_object_detection", "freeform"]),
    "classification",
  ),
  has_anomaly: v.optional(v.union([v.number(), v.boolean()]), 0),
  image_input_width: v.optional(count, 0),
  image_input_height: v.optional(count, 0),
  image_channel_count: v.optional(count, 3),
  image_resize_mode: v.fallback(
    v.picklist(["fit-shortest", "fit-longest", "squash"]),
    "fit-longest",
  ),
  slice_size: v.optional(count),
  use_continuous_mode: v.optional(v.boolean(), false),
  thresholds: v.nullish(v.array(v.looseObject({ id: v.number(), type: v.string() })), []),
});

const HELLO = v.object({
  project: v.object({
    id: v.optional(v.number(), 0),
    owner: v.optional(v.string(), ""),
    name: v.optional(v.string(), ""),
    deploy_version: v.optional(v.number(), 0),
  }),
  model_parameters: PARAMETERS,
  brezza: v.optional(
    v.object({
      engine: v.picklist(["eim", "wasm", "built-in"]),
      axes: v.optional(v.array(v.object({ name: v.string(), units: v.string() }))),
    }),
    { engine: "eim" },
  ),
});

function pictureOf(model: v.InferOutput<typeof PARAMETERS>): Pick<ModelInfo, "picture"> {
  const { image_input_width: width, image_input_height: height } = model;
  if (width === 0 || height === 0) return {};
  const { image_channel_count: channels, image_resize_mode: resizeMode } = model;
  return { picture: { width, height, channels, resizeMode } };
}

export function readHello(path: string, reply: Message): Hello {
  const nonsense = (cause: string): ModelError =>
    new ModelError("ENOEXEC", `${path}: the model's description of itself is unusable: ${cause}`);
  const parsed = v.safeParse(HELLO, reply, { abortEarly: true });
  if (!parsed.success) {
    throw nonsense(`${v.getDotPath(parsed.issues[0])}: ${parsed.issues[0].message}`);
  }
  const { project, model_parameters: model, brezza } = parsed.output;
  const { input_features_count: windowSize, axis_count: frameSize } = model;
  if (windowSize % frameSize !== 0) {
    throw nonsense(`${windowSize} values are no whole number of frames of ${frameSize}`);
  }
  const anomaly = Number(model.has_anomaly);
  const { deploy_version: deployVersion, ...names } = project;
  return {
    info: {
      engine: brezza.engine,
      project: { ...names, deployVersion },
      type: model.model_type,
      sensor: SENSORS[model.sensor] ?? "unknown",
      labels: model.labels,
      frameSize,
      windowSize,
      sliceSize:
        (model.slice_size ?? Math.floor(windowSize / frameSize / SLICES_PER_WINDOW)) * frameSize,
      frequency: model.frequency,
      anomaly: VISUAL_ANOMALIES.includes(anomaly) ? "visual" : anomaly > 0 ? "score" : "none",
      thresholds: model.thresholds.map(thresholdOf),
      ...(brezza.axes && { axes: brezza.axes }),
      ...pictureOf(model),
    },
    // An .eim counts a slice in frames and takes that many values, which only adds up for one axis.
    takesSlices: model.use_continuous_mode && frameSize === 1,
  };
}
