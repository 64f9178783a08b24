/** A stand-in for a WebAssembly export, with the habits of the real ones' script. */

const EMPTY_MODULE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

const PROPERTIES = {
  2021: "{ sensor: -1, frequency: 62.5, frame_sample_count: 2, input_width: 0, input_height: 0 }",
  2022: `{ sensor: 2, frequency: 62.5, frame_sample_count: 2, input_features_count: 6,
    has_anomaly: true, model_type: "classification", labels: vector(["sum", "count"]) }`,
  2025: `{ sensor: 3, frequency: 0, axis_count: 1, input_features_count: 4, slice_size: 1,
    image_input_width: 2, image_input_height: 2, image_channel_count: 1, has_anomaly: true,
    model_type: "object_detection", labels: vector(["sum", "count"]), use_continuous_mode: true,
    has_object_tracking: true, has_visual_anomaly_detection: true,
    thresholds: [{ id: 4, type: "object_detection", min_score: 0 }] }`,
};

/**
 * Its scores are the sum and the count of the values, and its anomaly is minus the number of
 * objects not yet freed, the input among them. A sum of -5 fails with that code, and one of -13 traps.
 */
export function wasmExport(year: keyof typeof PROPERTIES, folder = "") {
  const script = `
var Module = typeof Module !== "undefined" ? Module : {};
process.on("uncaughtException", (error) => { throw error; });
process.on("unhandledRejection", (error) => { throw error; });
module.exports = Module;
let live = 0, least = 0, isReady = ${year < 2025};
const getters = (fields) => Object.create(fields);
const owned = (fields) => (live++, getters({ ...fields, delete: () => live-- }));
const vector = (items) => ({ size: () => items.length, get: (index) => items[index] });
const place = ${year} < 2025 ? {} : { x: 1, y: 0, width: 1, height: 2 };

function classify(pointer, count) {
  const sum = new Float32Array(Module.HEAPU8.buffer, pointer, count).reduce((a, b) => a + b, 0);
  if (sum === -13) throw new WebAssembly.RuntimeError("unreachable");
  if (sum === -5) Module.print("ERR: Failed to run DSP process");
  const items = [["sum", sum], ["count", count]].filter(([, value]) => value >= least);
  const get = (index) => owned({ label: items[index][0], value: items[index][1], ...place });
  return owned({
    result: !isReady ? -1 : sum === -5 ? -5 : 0, anomaly: -live, size: () => items.length, get,
    visual_ad_max: 2, visual_ad_mean: 1, visual_ad_grid_cells_size: () => 1, visual_ad_grid_cells_get: get,
    object_tracking_size: () => 1, object_tracking_get: (index) => Object.assign(get(index), { object_id: 7 }),
  });
}

function start() {
  Object.assign(Module, {
    // As when the memory grows, the old view is of no more use.
    _malloc: (bytes) => (live++, (Module.HEAPU8 = new Uint8Array(8 + bytes)), 8),
    _free: () => live--,
    get_properties: () => getters(${PROPERTIES[year]}),
    run_classifier: classify,
  }, ${year} > 2021 && {
    get_project: () => getters({ id: 9, owner: "brezza", name: "sums", deploy_version: 2 }),
  }, ${year} > 2022 && {
    init: () => ((isReady = true), 0),
    run_classifier_continuous: classify,
    set_threshold: ({ min_score }) => ((least = min_score), { success: true }),
  });
  Module.onRuntimeInitialized();
}

if (Module.instantiateWasm) Module.instantiateWasm({}, start);
else fetch(require("path").join(__dirname, "edge-impulse-standalone.wasm")).then(start);
`;
  return {
    [`${folder}edge-impulse-standalone.js`]: script,
    [`${folder}edge-impulse-standalone.wasm`]: EMPTY_MODULE,
  };
}
