/** A WebAssembly export as a `LocalModel`. Its script takes over the process's error handlers. */
import { basename, dirname, resolve } from "node:path";
import { InputError } from "../../files/input-error.ts";
import {
  type Box,
  type Inference,
  MOST_WINDOW_VALUES,
  ModelError,
  type ModelInfo,
  type ResizeMode,
  SLICES_PER_WINDOW,
} from "../model.ts";
import type { LocalModel } from "./engine.ts";
import { SENSORS, thresholdOf } from "./protocol.ts";
import { startGlue } from "./wasm-glue.ts";
import { type Glue, type Item, itemsOf, type Properties, type Result } from "./wasm-types.ts";

const NO_MEMORY = -8;
const RESIZE_MODES: readonly ResizeMode[] = ["fit-shortest", "fit-longest", "squash"];

type Run = (pointer: number, count: number) => Result;

/** Hands the values over and the result to `read`, and frees both. */
function compute<Read>(
  glue: Glue,
  run: Run,
  values: Float32Array,
  read: (result: Result, millis: number) => Read,
): Read {
  const pointer = glue._malloc(values.byteLength);
  if (pointer === 0) throw new ModelError(NO_MEMORY, "there is no memory for the input");
  glue.HEAPU8.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), pointer);
  const start = performance.now();
  const result = run(pointer, values.length);
  glue._free(pointer);
  try {
    if (result.result !== 0) throw new ModelError(result.result, "the classifier failed");
    return read(result, performance.now() - start);
  } finally {
    result.delete?.();
  }
}

function take<Read>(items: readonly Item[], read: (item: Item) => Read): Read[] {
  const copies = items.map(read);
  for (const item of items) item.delete?.();
  return copies;
}

function listed(size: number | undefined, get: (index: number) => Item): Item[] {
  return Array.from({ length: size ?? 0 }, (_, index) => get(index));
}

function boxOf({ label, value, x, y, width, height }: Item): Box {
  return { label, value, x, y, width, height };
}

/** Its scores, or its boxes. A score has no place and no size. */
function entriesOf(result: Result): Box[] {
  const { size, get } = result;
  const items =
    size && get ? listed(size.call(result), get.bind(result)) : itemsOf(result.classification);
  return take(items, boxOf);
}

function inferenceOf(info: ModelInfo, tracks: boolean, result: Result, millis: number): Inference {
  const entries = entriesOf(result);
  const tracked = (index: number): Item => result.object_tracking_get(index);
  const cell = (index: number): Item => result.visual_ad_grid_cells_get(index);
  return {
    ...(info.type === "classification" &&
      info.labels.length > 0 && {
        classification: Object.fromEntries(entries.map(({ label, value }) => [label, value])),
      }),
    ...(info.type.endsWith("object_detection") && { boxes: entries }),
    ...(info.type === "freeform" && { freeform: itemsOf(result.freeform).map(itemsOf) }),
    ...(tracks && {
      tracked: take(listed(result.object_tracking_size?.(), tracked), (item) => ({
        ...boxOf(item),
        objectId: item.object_id,
      })),
    }),
    ...(info.anomaly !== "none" && { anomaly: result.anomaly }),
    ...(info.anomaly === "visual" && {
      visualAnomaly: {
        grid: take(listed(result.visual_ad_grid_cells_size?.(), cell), boxOf),
        max: result.visual_ad_max ?? 0,
        mean: result.visual_ad_mean ?? 0,
      },
    }),
    // An export does not time its stages.
    timing: { dsp: 0, classification: millis, anomaly: 0 },
  };
}

function pictureOf(given: Properties): ModelInfo["picture"] {
  const width = given.image_input_width ?? given.input_width;
  const height = given.image_input_height ?? given.input_height;
  if (!width || !height) return undefined;
  const resizeMode = RESIZE_MODES.find((mode) => mode === given.image_resize_mode) ?? "fit-longest";
  return { width, height, channels: given.image_channel_count ?? 3, resizeMode };
}

/** No probe finds the axes of an old export: it classifies a window of any length without complaint. */
function shapeOf(path: string, given: Properties, axes: number | undefined): [number, number] {
  const { input_features_count: values, frame_sample_count: frames = values ?? 0 } = given;
  const hasOneAxis = pictureOf(given) !== undefined || SENSORS[given.sensor] === "microphone";
  const frameSize = given.axis_count ?? (values ? values / frames : hasOneAxis ? 1 : axes);
  if (frameSize === undefined) {
    throw new InputError(
      path,
      `this export is too old to tell how many axes its ${frames} frames have; give the number (3 for an accelerometer) as axisCount to ei.load or with --axis-count, or export the model again`,
    );
  }
  const windowSize = values ?? frames * frameSize;
  if (!Number.isInteger(frameSize) || !(windowSize >= 1 && windowSize <= MOST_WINDOW_VALUES)) {
    throw new InputError(
      path,
      `${frames} frames of ${frameSize} axes are no window of 1 to ${MOST_WINDOW_VALUES} values`,
    );
  }
  return [frameSize, windowSize];
}

type Outputs = Pick<ModelInfo, "type" | "labels" | "anomaly">;

/** An old export shows what it answers only by answering. */
function probeOutputs(result: Result): Outputs {
  const entries = entriesOf(result);
  const anomaly = result.anomaly === 0 ? "none" : "score";
  return entries.some(({ width }) => width === undefined)
    ? { type: "classification", labels: entries.map(({ label }) => label), anomaly }
    : { type: "object_detection", labels: [], anomaly };
}

function outputsOf(given: Properties, probe: () => Outputs): Outputs {
  const anomaly = given.has_visual_anomaly_detection
    ? "visual"
    : given.has_anomaly
      ? "score"
      : "none";
  const { labels, model_type: type } = given;
  if (labels !== undefined)
    return { type: type ?? "classification", labels: itemsOf(labels), anomaly };
  if (type === undefined) return probe();
  return { type, labels: type === "classification" ? probe().labels : [], anomaly };
}

export async function loadWasm(path: string, axes: number | undefined): Promise<LocalModel> {
  const glue = await startGlue(path);
  const given = glue.get_properties();
  const project = glue.get_project?.();
  const picture = pictureOf(given);
  const [frameSize, windowSize] = shapeOf(path, given, axes);
  const runWindow: Run = (pointer, count) => glue.run_classifier(pointer, count, false);
  const info: ModelInfo = {
    engine: "wasm",
    project: {
      id: project?.id ?? 0,
      owner: project?.owner ?? "",
      name: project?.name ?? basename(dirname(resolve(path))),
      deployVersion: project?.deploy_version ?? 0,
    },
    ...outputsOf(given, () => compute(glue, runWindow, new Float32Array(windowSize), probeOutputs)),
    sensor: SENSORS[given.sensor] ?? "unknown",
    frameSize,
    windowSize,
    sliceSize:
      (given.slice_size ?? Math.floor(windowSize / frameSize / SLICES_PER_WINDOW)) * frameSize,
    frequency: given.frequency,
    thresholds: itemsOf(given.thresholds).map(thresholdOf),
    ...(picture && { picture }),
  };
  const tracks = given.has_object_tracking === true;
  const classifier = (run: Run, size: number) => (values: Float32Array) => {
    // The export would read past a short input, and answer with confidence.
    if (values.length !== size) {
      throw new ModelError("EINVAL", `${path}: takes ${size} values, not ${values.length}`);
    }
    return compute(glue, run, values, (result, millis) =>
      inferenceOf(info, tracks, result, millis),
    );
  };
  const runSlice = given.use_continuous_mode ? glue.run_classifier_continuous : undefined;
  return {
    info,
    classify: classifier(runWindow, windowSize),
    ...(runSlice && {
      classifySlice: classifier((at, count) => runSlice(at, count, false, true), info.sliceSize),
    }),
    setThreshold(id, key, value): void {
      const outcome = glue.set_threshold?.({ id, [key]: value });
      if (outcome?.success) return;
      throw new ModelError(
        "EINVAL",
        `${path}: ${outcome?.error ?? "its thresholds cannot be set"}`,
      );
    },
  };
}
