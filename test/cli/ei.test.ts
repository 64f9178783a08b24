import { execFileSync } from "node:child_process";
import { createHmac } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { importApp } from "../../services/apps/import.ts";
import { deployBlock } from "../../services/impulse/tools/deploy-block.ts";
import { cli, eventsOf, startCli } from "../support/cli.ts";
import { makeEim } from "../support/eim.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { csvOf, tone } from "../support/signals.ts";

const lines = ({ stdout }) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const json = (cwd, ...args) => cli(["ei", ...args, "--format", "json"], { cwd });

t.test("train, info, test, classify and dataset", async (t) => {
  const cwd = folderWith({
    "data/training/slow.1.csv": csvOf(tone(3, 600, 1, 0.1)),
    "data/training/fast.1.csv": csvOf(tone(21, 600, 1, 0.1)),
    "data/testing/slow.2.csv": csvOf(tone(3.3, 300, 1, 0.1)),
    "data/testing/fast.mislabelled.csv": csvOf(tone(2.9, 200, 1, 0.1)),
    "other-rate.csv": csvOf(tone(10.5, 800, 1, 0.1), 5),
    "two-axes.csv": "timestamp,x,y\n0,1,2\n10,1,2\n",
  });
  const trained = await json(cwd, "train", "data", "-o", "m.json", "--set", "fft-length=32");
  t.same(lines(trained), [{ model: "m.json", windows: { fast: 9, slow: 9 }, features: 21 }]);
  t.match(trained.stderr, /2 of 4 samples are for testing/);

  const [info, tested, matrix, classified, refused, counted] = await Promise.all([
    json(cwd, "info", "m.json"),
    json(cwd, "test", "m.json", "data"),
    cli(["ei", "test", "m.json", "data", "--min-accuracy", "0.9"], { cwd }),
    json(cwd, "classify", "m.json", "other-rate.csv", "--stride", "1s"),
    json(cwd, "classify", "m.json", "two-axes.csv"),
    json(cwd, "dataset", "data", "--write", "info"),
  ]);
  t.match(lines(info), [
    { engine: "built-in", labels: ["fast", "slow"], frequency: 100, windowSize: 200 },
  ]);
  t.same(lines(tested), [
    {
      windows: 4,
      accuracy: 0.75,
      confusion: { fast: { fast: 0, slow: 1 }, slow: { fast: 0, slow: 3 } },
    },
  ]);
  t.match(matrix, {
    status: 1,
    stdout: /fast +· +1 +0\.0 %\nslow +· +3 +100\.0 %\n\n75\.0 % of 4 windows/,
  });
  t.same(
    lines(classified).map(({ start, label }) => [start, label]),
    [
      [0, "fast"],
      [1000, "fast"],
      [2000, "fast"],
    ],
  );
  t.same(Object.keys(lines(classified)[0]), ["start", "label", "classification", "anomaly"]);
  t.match(classified.stderr, /200 Hz.*100 Hz/);
  t.match(refused, { status: 2, stdout: /^$/, stderr: /^brezza: two-axes\.csv: .*2 axes/ });
  t.match(lines(counted), [
    {
      samples: 4,
      labels: [{ label: "fast", category: "testing", samples: 1, seconds: 2 }],
    },
  ]);
  t.same(lines(counted)[0].problems, []);
  t.equal(JSON.parse(readFileSync(join(cwd, "data/info.labels"), "utf8")).files.length, 4);
});

t.test("a model that crashes is a failure, and a block's parameters are shown", async (t) => {
  const cwd = folderWith({ "a.csv": csvOf([1, 1, 7, 7, 7, 7], 16) });
  const model = makeEim({ axes: 1, frames: 4, crashOn: 7 });
  const [crashed, block] = await Promise.all([
    json(cwd, "classify", model, "a.csv"),
    json(cwd, "info", "--set", "filter-type=high"),
  ]);
  t.match(crashed, { status: 1, stderr: /SIGSEGV.*about to crash/s });
  t.equal(lines(crashed).length, 2);
  t.match(lines(block)[0].arguments.join(" "), "--filter-type high --filter-cutoff 3");
});

t.test("record signs what the sensor gives", async (t) => {
  const cwd = folderWith();
  const result = await json(
    cwd,
    "record",
    "data",
    "hand",
    "--virtual-time",
    "--length",
    "2s",
    "--count",
    "2",
    "--hmac-key",
    "key",
  );
  const swings = lines(result).map(({ path }) => {
    const text = readFileSync(join(cwd, path), "utf8");
    const { signature, payload } = JSON.parse(text);
    t.match(path, /^data\/hand\.\w+\.json$/);
    t.equal(
      signature,
      createHmac("sha256", "key")
        .update(text.replace(signature, "0".repeat(64)))
        .digest("hex"),
    );
    t.match(payload, {
      interval_ms: 16,
      sensors: [{ name: "accX", units: "m/s2" }],
      values: { length: 125 },
    });
    return Math.round(Math.max(...payload.values.slice(0, 120).map(([x]) => x)));
  });
  t.same(swings, [0, 10], "the hand rests, and then waves");
});

t.test("record takes lines, and a kill leaves only whole samples", async (t) => {
  const cwd = folderWith({ "info.labels": '{"version":1,"files":[]}' });
  const args = [
    "ei",
    "record",
    ".",
    "hum",
    "--serial",
    "-",
    "--axes",
    "a,b",
    "--frequency",
    "100",
    "--length",
    "30ms",
    "--count",
    "2",
  ];
  const { child, printed, done } = startCli(args, { cwd });
  child.stdin.write("9\r\n1,2\r\n3\t4\r\n5 6\r\n7,8\r\n");
  await printed(/3 frames at 100 Hz/);
  child.kill("SIGKILL");
  await done;
  const [sample, ...others] = readdirSync(cwd).filter((name) => !name.startsWith("."));
  t.same(others, ["info.labels"]);
  t.same(JSON.parse(readFileSync(join(cwd, sample), "utf8")).payload.values, [
    [1, 2],
    [3, 4],
    [5, 6],
  ]);
  t.match(JSON.parse(readFileSync(join(cwd, "info.labels"), "utf8")).files, [
    { path: sample, label: { label: "hum" } },
  ]);
});

t.test("deploy-block writes an app that runs, or says what it needs", async (t) => {
  const metadata = (input) =>
    JSON.stringify({ project: { name: "My: hand" }, folders: { input, output: "out" } });
  const { format, ...model } = JSON.parse(
    readFileSync(join(ROOT, "apps/gestures/gestures.model.json"), "utf8"),
  );
  const cwd = folderWith({
    "good.json": metadata("in"),
    "in/hand.json": JSON.stringify({ ...model, format }),
    "bad.json": metadata("library"),
    "library/trained.tflite": "",
    "library/pointer.eim": "version https://git-lfs",
  });
  const [bad, good] = await Promise.all(
    ["bad.json", "good.json"].map((file) => json(cwd, "deploy-block", "--metadata", file)),
  );
  t.match(bad, { status: 2, stderr: /library: holds no model that can run; it needs an \.eim/ });
  execFileSync("python3", ["-m", "zipfile", "-e", lines(good)[0].zip, cwd]);
  const run = await cli(["run", "my-hand", "--virtual-time", "--for", "4s", "--format", "json"], {
    cwd,
  });
  t.same(eventsOf(run.stdout).logs("my-hand").slice(1), ["idle", "wave"]);
});

t.test("deploy-block tells a WebAssembly export its axes", async (t) => {
  const folder = folderWith({
    "metadata.json": JSON.stringify({ axesCount: 3, folders: { input: "in", output: "out" } }),
    "in/a.js": "",
    "in/a.wasm": "",
  });
  const { zip } = await deployBlock(join(folder, "metadata.json"));
  const app = await importApp(zip, { parent: folder });
  t.match(readFileSync(join(app, "ts/main.ts"), "utf8"), 'ei.load("model/a.js", { axisCount: 3 })');
});
