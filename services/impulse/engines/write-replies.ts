/** Spells a model's description and its results as an .eim does. */
import type { Inference, ModelInfo } from "../model.ts";
import type { LocalModel } from "./engine.ts";
import { type Message, SENSORS } from "./protocol.ts";

const ANOMALY_NUMBERS: Record<ModelInfo["anomaly"], number> = { none: 0, score: 1, visual: 3 };
const UNKNOWN_SENSOR = 255;

export function helloReply({ info, classifySlice }: Omit<LocalModel, "classify">): Message {
  const { project, picture } = info;
  return {
    project: {
      id: project.id,
      owner: project.owner,
      name: project.name,
      deploy_version: project.deployVersion,
    },
    model_parameters: {
      input_features_count: info.windowSize,
      axis_count: info.frameSize,
      frequency: info.frequency,
      interval_ms: info.frequency > 0 ? 1000 / info.frequency : 1,
      sensor: SENSORS.indexOf(info.sensor) || UNKNOWN_SENSOR,
      labels: info.labels,
      label_count: info.labels.length,
      model_type: info.type,
      has_anomaly: ANOMALY_NUMBERS[info.anomaly],
      has_object_tracking: info.thresholds.some(({ type }) => type === "object_tracking"),
      has_performance_calibration: false,
      image_input_width: picture?.width ?? 0,
      image_input_height: picture?.height ?? 0,
      image_input_frames: picture ? 1 : 0,
      image_channel_count: picture?.channels ?? 0,
      image_resize_mode: picture?.resizeMode ?? "none",
      slice_size: info.sliceSize / info.frameSize,
      use_continuous_mode: classifySlice !== undefined,
      thresholds: info.thresholds.map(({ id, type, values }) => ({ ...values, id, type })),
    },
    // What the protocol has no field for.
    brezza: { engine: info.engine, axes: info.axes },
  };
}

export function resultReply(inference: Inference): { result: Message; timing: Message } {
  const { classification, anomaly, boxes, tracked, visualAnomaly, freeform, timing } = inference;
  return {
    result: {
      classification,
      anomaly,
      bounding_boxes: boxes,
      object_tracking: tracked?.map(({ objectId, ...box }) => ({ ...box, object_id: objectId })),
      visual_anomaly_grid: visualAnomaly?.grid,
      visual_anomaly_max: visualAnomaly?.max,
      visual_anomaly_mean: visualAnomaly?.mean,
      freeform,
    },
    timing: { ...timing },
  };
}
