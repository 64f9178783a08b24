/** The program behind each file of `makeEim`: a small model, served by the product's own server. */
import { readFileSync } from "node:fs";
import type { LocalModel } from "../../services/impulse/engines/engine.ts";
import { Responder } from "../../services/impulse/engines/responder.ts";
import { serve } from "../../services/impulse/engines/serve.ts";
import { SharedFloats } from "../../services/impulse/engines/shared-floats.ts";
import { ModelError, type ModelInfo } from "../../services/impulse/model.ts";
import type { EimSpec } from "./eim.ts";

const [file, address] = process.argv.slice(2);
const spec: EimSpec = JSON.parse(readFileSync(file, "utf8").split("\n")[2]);
const { kind = "classifier", labels = ["idle", "snake", "updown", "wave"] } = spec;
const { width = 8, height = 8 } = spec;

const finds = kind === "detector" || kind === "tracker";
const sees = finds || kind === "picture" || kind === "visual-anomaly";
const hears = kind === "audio";
const frameSize = spec.axes ?? (sees || hears ? 1 : 3);
const frames = spec.frames ?? (sees ? width * height : hears ? 16000 : 125);
const timing = spec.timing ?? { dsp: 1, classification: 2, anomaly: spec.anomaly ? 3 : 0 };
const minScore = { min_score: 0.5 };

const info: ModelInfo = {
  engine: "eim",
  project: { id: 1, owner: "brezza", name: kind, deployVersion: 1 },
  type: finds ? "object_detection" : kind === "freeform" ? "freeform" : "classification",
  sensor: sees ? "camera" : hears ? "microphone" : "accelerometer",
  labels,
  frameSize,
  windowSize: frames * frameSize,
  sliceSize: Math.floor(frames / 4) * frameSize,
  frequency: spec.frequency ?? (sees ? 0 : hears ? 16000 : 62.5),
  anomaly: kind === "visual-anomaly" ? "visual" : spec.anomaly ? "score" : "none",
  thresholds: finds ? [{ id: 3, type: "object_detection", values: minScore }] : [],
  ...(sees && { picture: { width, height, channels: 3, resizeMode: "fit-shortest" as const } }),
  ...spec.info,
};

function misbehave(first: number) {
  if (first === spec.failOn) throw new ModelError(-5, "the DSP block failed");
  if (first !== spec.crashOn && first !== spec.hangOn) return;
  console.log(first === spec.crashOn ? "about to crash" : "about to hang");
  if (first === spec.crashOn) process.kill(process.pid, "SIGSEGV");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

function scoresOf(scoreAt: (index: number) => number) {
  return Object.fromEntries(labels.map((label, index) => [label, scoreAt(index)]));
}

function boxesOf(pixels: Float32Array, least: number) {
  const size = { width: 1, height: 1 };
  return Array.from(pixels, (pixel, index) => ({
    label: labels[0],
    value: (pixel & 0xff) / 256,
    x: index % width,
    y: Math.floor(index / width),
    ...size,
  })).filter(({ value }) => value >= least);
}

function classify(values: Float32Array) {
  const [first, last] = [values[0], values[values.length - 1]];
  misbehave(first);
  if (kind === "freeform") return { freeform: [[first, last], [values.length]], timing };
  if (kind === "visual-anomaly") {
    const scores = boxesOf(values, 0).map(({ value }) => value);
    const [max, mean] = [Math.max(...scores), scores.reduce((a, b) => a + b) / scores.length];
    return { anomaly: max, visualAnomaly: { grid: boxesOf(values, 0.5), max, mean }, timing };
  }
  if (finds) {
    const boxes = boxesOf(values, minScore.min_score);
    const tracked = boxes.map((box, index) => ({ ...box, objectId: index + 1 }));
    return { boxes, ...(kind === "tracker" && { tracked }), timing };
  }
  const winner = Math.abs(Math.round(first)) % labels.length;
  const classification = scoresOf((index) =>
    spec.echo ? values[index] : index === winner ? 0.75 : 0.25 / (labels.length - 1),
  );
  return { classification, ...(spec.anomaly && { anomaly: last }), timing };
}

let heard: number[] = [];

function classifySlice(slice: Float32Array) {
  misbehave(slice[0]);
  heard = [...heard, ...slice].slice(-4 * slice.length);
  if (heard.length < 4 * slice.length) return { classification: scoresOf(() => 0), timing };
  return classify(new Float32Array(heard));
}

const model: LocalModel = {
  info,
  classify,
  ...(hears && { classifySlice }),
  setThreshold: (_id, _key, value) => Object.assign(minScore, { min_score: value }),
};

const SINCE_2021 = /^(image_resize_mode|slice_size|use_cont|thresholds|model_type|has_(obj|perf))/;
let outputs: SharedFloats[] = [];

function reshapeHello(reply) {
  delete reply.brezza;
  if (spec.oldHello) {
    const all = Object.entries(reply.model_parameters);
    reply.model_parameters = Object.fromEntries(all.filter(([key]) => !SINCE_2021.test(key)));
  }
  if (spec.oldHello || spec.sharedMemory === false) {
    SharedFloats.adopt(reply.features_shm.name, 0);
    delete reply.features_shm;
  } else if (kind === "freeform") {
    outputs = [SharedFloats.create(2), SharedFloats.create(1)];
    reply.freeform_output_shm = outputs.map(({ name, elements }, index) => ({
      index,
      name,
      elements,
    }));
  }
}

const responder = new Responder(() => model);
const replies = [...(spec.replies ?? [])];

serve(address, async (request) => {
  if (replies.length > 0) return { id: request.id, ...replies.shift() };
  const reply = await responder.respond(request);
  if (reply.model_parameters) reshapeHello(reply);
  if (request?.classify_shm && outputs.length > 0) {
    const result = reply.result as { freeform: number[][] | "shm" };
    for (const [index, output] of outputs.entries()) {
      output.write(new Float32Array(result.freeform[index] as number[]));
    }
    result.freeform = "shm";
  }
  return reply;
});
