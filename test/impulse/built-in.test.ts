import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { butterworth } from "../../services/impulse/built-in/butterworth.ts";
import { loadBuiltIn } from "../../services/impulse/built-in/local-model.ts";
import { writeModelFile } from "../../services/impulse/built-in/model-file.ts";
import { SpectralFeatures } from "../../services/impulse/built-in/spectral.ts";
import { train } from "../../services/impulse/tools/train.ts";
import { folderWith } from "../support/files.ts";
import { csvOf, tone } from "../support/signals.ts";

const PLAIN = {
  version: 2,
  "scale-axes": 1,
  "filter-type": "none",
  "fft-length": 16,
  "do-log": false,
  "do-fft-overlap": false,
} as const;
const SILENT = { notice: () => {}, progress: () => {} };
const rounded = (values) => values.map((value) => Number(value.toFixed(4)) + 0);

t.test("a sine has the moments and the one bin that theory gives", async (t) => {
  const window = Float32Array.from(tone(25, 64).flatMap((value) => [5 + value, 7]));
  const features = new SpectralFeatures({ ...PLAIN, "scale-axes": 2 }, 100, 2).of(window);
  // Amplitude 2 over 16 points: (2 * 16 / 2)² / 16.
  t.same(rounded(features.slice(0, 11)), rounded([Math.SQRT2, 0, -1, 0, 0, 0, 16, 0, 0, 0, 0]));
  t.same(features.slice(11), [0, 0, -3, 0, 0, 0, 0, 0, 0, 0, 0], "a flat axis");
  const logged = new SpectralFeatures({ ...PLAIN, version: 4, "do-log": true }, 100, 2);
  t.equal(logged.of(window).length, logged.count);
  t.same(logged.of(window).slice(-8), new Array(8).fill(-10));
});

t.test("a filter has Butterworth's gain, and its blocked bins are left out", async (t) => {
  for (const [type, order, hertz] of [
    ["low", 2, 10],
    ["low", 6, 20],
    ["high", 4, 5],
    ["high", 8, 10],
    ["high", 2, 25],
  ] as const) {
    const signal = Float64Array.from(tone(hertz, 1000));
    butterworth(signal, type, order, 0.1);
    const gain = Math.sqrt(signal.subarray(500).reduce((sum, value) => sum + value ** 2, 0) / 250);
    const ratio = Math.tan((Math.PI * hertz) / 100) / Math.tan(Math.PI / 10);
    t.same(
      rounded([gain]),
      rounded([(1 + ratio ** (type === "low" ? 2 * order : -2 * order)) ** -0.5]),
    );
  }
  const count = (type) =>
    new SpectralFeatures(
      { ...PLAIN, "filter-type": type, "filter-cutoff": 20, "filter-order": 0 },
      100,
      1,
    ).count;
  t.same([count("low"), count("high")], [3 + 3, 3 + 6]);
});

const data = folderWith({
  "slow.1.csv": csvOf(tone(3.1, 900, 1, 0.1)),
  "slow.2.csv": csvOf(tone(3.7, 900, 1.3, 0.1)),
  "__proto__.1.csv": csvOf(tone(21.3, 900, 1, 0.1)),
});

function saved(model) {
  const path = join(folderWith(), "a.model.json");
  writeModelFile(path, model);
  return path;
}

t.test("a trained model knows its labels, and that something else is strange", async (t) => {
  const { model, counts } = train(data, { window: 1000 }, SILENT);
  t.same(counts, [
    ["__proto__", 33],
    ["slow", 66],
  ]);
  t.equal(
    readFileSync(saved(train(data, { window: 1000 }, SILENT).model), "utf8"),
    readFileSync(saved(model), "utf8"),
  );
  const { info, classify } = loadBuiltIn(saved(model));
  t.match(info, { frequency: 100, windowSize: 100, labels: ["__proto__", "slow"] });
  const of = (hertz, size) => classify(Float32Array.from(tone(hertz, 100, size, 0.1)));
  t.same(Object.entries(of(3.4, 1.1).classification), [
    ["__proto__", 0],
    ["slow", 1],
  ]);
  t.same(Object.values(of(21, 1).classification), [1, 0]);
  t.ok(of(3.4, 1.1).anomaly < 1);
  t.ok(of(40, 9).anomaly > 3);
});

t.test("a long recording is thinned to a bounded model", async (t) => {
  const long = folderWith({ "hum.csv": csvOf(tone(7.3, 5000, 1, 0.1)) });
  const { model, counts } = train(long, { window: 200, stride: 10 }, SILENT);
  t.same([counts[0][1], model.classes[0].examples.length], [4981, 312]);
});

t.test("settings that cannot work are refused", async (t) => {
  for (const [options, message] of [
    [{ parameters: { "fft-length": "20" } }, /power of two/],
    [{ parameters: { "fft-lenght": "32" } }, /did you mean "fft-length"/],
    [{ parameters: { "filter-cutoff": "5" } }, /filter-type/],
    [{ parameters: { "filter-type": "low", "filter-cutoff": "50" } }, /below 50 Hz/],
    [{ parameters: { "filter-type": "low", "filter-cutoff": "1" } }, /blocks every bin/],
    [{ window: 10 }, /--window: at 100 Hz it has 1 frames/],
    [{ window: 60_000 }, /no labelled sample is as long as a window/],
    [{ parameters: { "scale-axes": "1e300" } }, /too large to learn from/],
    [{ dspVersion: 1 }, /version must be 2, 3 or 4/],
  ] as const) {
    t.throws(() => train(data, options, SILENT), message);
  }
});

t.test("a data set says when it lends the other part of its split", async (t) => {
  const notices = [];
  const folder = folderWith({ "testing/a.1.csv": csvOf(tone(3, 300, 1, 0.1)) });
  train(folder, {}, { ...SILENT, notice: (text) => notices.push(text) });
  t.match(notices[0], /has no training samples, so its testing samples are used/);
});

t.test("a model of version 1 opens, and a damaged or newer one is refused", async (t) => {
  const text = JSON.stringify({
    format: "brezza-model",
    version: 1,
    name: "tiny",
    axes: [{ name: "x", units: "g" }],
    frequency: 10,
    frames: 4,
    dsp: { ...PLAIN, "fft-length": 4 },
    neighbours: 2,
    mean: [0, 0, -3, 0, 0],
    deviation: [1, 1, 1, 1, 1],
    classes: [
      { label: "near", reach: 2, examples: [[1, 0, 0, 0, 0]] },
      { label: "far", reach: 1, examples: [[0, 0, 0, 0, 3]] },
    ],
  });
  const load = (content) => loadBuiltIn(join(folderWith({ "m.json": content }), "m.json"));
  t.match(load(text).classify(new Float32Array(4)), {
    classification: { near: 0.75, far: 0.25 },
    anomaly: -0.5,
  });
  t.throws(
    () => load(text.replace('"version":1', '"version":2')),
    /m\.json:1: has version 2, .*; update brezza/,
  );
  t.throws(() => load(text.replace("[1,0,0,0,0]", "[1]")), /do not have the 5 features/);
  t.throws(() => load(text.slice(0, -9)), /m\.json:1: invalid JSON/);
  t.throws(() => load("null"), /is no model/);
});
