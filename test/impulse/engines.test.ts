import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import fc from "fast-check";
import t from "tap";
import { replySplitter, requestSplitter } from "../../services/impulse/engines/framing.ts";
import { JsonFloats } from "../../services/impulse/engines/json-floats.ts";
import { openEngine } from "../../services/impulse/engines/open.ts";
import { readHello } from "../../services/impulse/engines/read-hello.ts";
import { readResult } from "../../services/impulse/engines/read-result.ts";
import { ModelError } from "../../services/impulse/model.ts";
import { makeEim } from "../support/eim.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { allEnd, isAlive } from "../support/processes.ts";
import { chunked, holds } from "../support/property.ts";
import { wasmExport } from "./wasm-export.ts";

async function open(t, path: string, options = {}) {
  const engine = await openEngine(path, options);
  t.teardown(() => engine.close());
  return engine;
}

function program(content: string | Uint8Array, mode = 0o755) {
  const path = join(folderWith({ "model.eim": content }), "model.eim");
  chmodSync(path, mode);
  return path;
}

function sharedMemoryOf(pid: number) {
  return readdirSync(`/proc/${pid}/fd`)
    .map((descriptor) => readlinkSync(`/proc/${pid}/fd/${descriptor}`))
    .filter((target) => target.startsWith("/dev/shm/"));
}

const floats = (...values: number[]) => Float32Array.from(values);
const HELLO = {
  success: true,
  project: {},
  model_parameters: { input_features_count: 1, labels: ["a"] },
};

t.test("a classifier, by shared memory", async (t) => {
  const labels = ["wave", "__proto__", "constructor"];
  const engine = await open(
    t,
    makeEim({ labels, frames: 1, echo: true, anomaly: true, failOn: 9 }),
  );
  t.match(engine.info, { engine: "eim", labels, frameSize: 3, frequency: 62.5, anomaly: "score" });
  t.match(sharedMemoryOf(engine.pid), [/\(deleted\)$/], "the memory has no name any more");

  const values = floats(1, 2, 3);
  const calls = [engine.classify(values), engine.classify(values.fill(4))];
  const [first, second] = await Promise.all(calls);
  t.strictSame(
    Object.entries(first.classification),
    labels.map((label, index) => [label, index + 1]),
  );
  t.same([first.anomaly, second.anomaly], [3, 4], "each call has the values that it was given");
  t.same(first.timing, { dsp: 1, classification: 2, anomaly: 3 });

  await t.rejects(engine.classify(floats(1)), { code: "EINVAL", message: /has 3 values, not 1/ });
  await t.rejects(engine.classify(floats(1, NaN, 3)), {
    code: "EINVAL",
    message: /NaN at index 1/,
  });
  await t.rejects(engine.classifySlice(floats()), { code: "EINVAL", message: /whole windows/ });
  await t.rejects(engine.setThreshold(1, "min_score", 0), /no threshold block 1; it has none/);
  await t.rejects(engine.classify(floats(9, 0, 0)), {
    code: -5,
    message: /-5\n.*\n.*DSP block failed/,
  });

  const { pid } = engine;
  const flood = Promise.allSettled(Array.from({ length: 1025 }, () => engine.classify(values)));
  await engine.close();
  const causes = (await flood).map((call) => call.status === "rejected" && call.reason.message);
  t.match([causes[0], causes[1023], causes[1024]], [/closed/, /closed/, /1024 calls are waiting/]);
  t.same([isAlive(pid), engine.pid], [false, undefined]);
});

t.test("a model of 2021, by JSON", async (t) => {
  const engine = await open(t, makeEim({ kind: "audio", frames: 4, oldHello: true, echo: true }));
  t.match(engine.info, { type: "classification", sensor: "microphone", sliceSize: 1 });
  t.equal(engine.takesSlices, false);
  const values = floats(0.06, -1e-20, 3e30, 16777215);
  const { classification } = await engine.classify(values);
  t.same(Object.values(classification), [...values]);
});

t.test("slices add up to a window, until they are forgotten", async (t) => {
  const engine = await open(t, makeEim({ kind: "audio", frames: 4, echo: true }));
  const hear = async (value) =>
    Object.values((await engine.classifySlice(floats(value))).classification);
  t.same((await Promise.all([1, 2, 3, 4, 5].map(hear))).slice(2), [
    [0, 0, 0, 0],
    [1, 2, 3, 4],
    [2, 3, 4, 5],
  ]);
  await engine.forgetSlices();
  t.same(await hear(6), [0, 0, 0, 0]);
});

t.test("a model that crashes or hangs is started again, with its thresholds", async (t) => {
  const spec = {
    kind: "tracker",
    labels: ["face"],
    width: 2,
    height: 1,
    crashOn: 1,
    hangOn: 2,
  } as const;
  const path = makeEim({ ...spec, labels: ["face"] });
  const engine = await open(t, path, { timeoutMillis: 1500 });
  const picture = floats(64, 192);
  const box = { label: "face", value: 0.75, x: 1, y: 0, width: 1, height: 1 };
  t.has(await engine.classify(picture), { boxes: [box], tracked: [{ ...box, objectId: 1 }] });
  await t.rejects(engine.setThreshold(3, "minscore", 0), /no threshold minscore; .*min_score/);
  await engine.setThreshold(3, "min_score", 0.25);
  t.same(engine.info.thresholds, [
    { id: 3, type: "object_detection", values: { min_score: 0.25 } },
  ]);

  await t.rejects(engine.classify(floats(1, 0)), {
    code: "EPIPE",
    message: /SIGSEGV.*about to crash/s,
  });
  t.equal((await engine.classify(picture)).boxes.length, 2);
  const { pid } = engine;
  await t.rejects(engine.classify(floats(2, 0)), {
    code: "ETIMEDOUT",
    message: /1.5 s.*about to hang/s,
  });
  t.notOk(isAlive(pid));

  makeEim({ ...spec, labels: ["hand"] }, path);
  await t.rejects(engine.classify(picture), { code: "ENOEXEC", message: /become another model/ });
  rmSync(path);
  await t.rejects(engine.classify(picture), { code: "ENOENT" });
});

t.test("freeform outputs come by shared memory", async (t) => {
  const engine = await open(t, makeEim({ kind: "freeform", frames: 1 }));
  t.same((await engine.classify(floats(5, 6, 7))).freeform, [[5, 7], [3]]);
  t.same(
    sharedMemoryOf(engine.pid).map((name) => name.endsWith("(deleted)")),
    [true, true, true],
  );
});

t.test("nonsense from a model is an error", async (t) => {
  const replies = [
    { ...HELLO, features_shm: { name: "/brezza-absent", elements: 1 } },
    { success: true, result: { classification: { a: null } } },
    { success: true, result: { classification: { a: 1 } } },
    { success: true, result: {}, id: 99 },
  ];
  const engine = await open(t, makeEim({ replies }));
  await t.rejects(engine.classify(floats(0)), {
    code: "EINVAL",
    message: /score of "a" is not a number/,
  });
  t.has(await engine.classify(floats(0)), { classification: { a: 1 } });
  await t.rejects(engine.classify(floats(0)), { code: "EPIPE", message: /fits no request/ });
});

t.test("nothing outlives an owner that is killed, whatever its TMPDIR", async (t) => {
  const temporary = folderWith();
  const long = join(temporary, "x".repeat(120));
  mkdirSync(long);
  const { outputFiles } = buildSync({
    stdin: {
      resolveDir: join(ROOT, "services/impulse/engines"),
      contents: `(async () => {
        const { openEngine } = require("./open.ts");
        const first = await openEngine(process.argv[2]);
        process.env.TMPDIR = process.argv[3];
        console.log(first.pid, (await openEngine(process.argv[2])).pid);
      })()`,
    },
    bundle: true,
    platform: "node",
    write: false,
    logLevel: "error",
  });
  const script = join(folderWith({ "owner.cjs": outputFiles[0].contents }), "owner.cjs");
  const owner = spawn(process.execPath, [script, makeEim(), long], { env: { TMPDIR: temporary } });
  const pids = String((await once(owner.stdout, "data"))[0])
    .split(" ")
    .map(Number);
  t.match(pids.flatMap(sharedMemoryOf), [/\(deleted\)$/, /\(deleted\)$/]);
  owner.kill("SIGKILL");
  t.ok(await allEnd(pids));
  t.same(readdirSync(temporary, { recursive: true }), ["x".repeat(120)]);
});

t.test("what cannot run is named as what it is", async (t) => {
  const elf = (machine: number, sections = 0) => {
    const file = Buffer.alloc(160);
    file.write("\x7fELF\x02\x01");
    const fields = { 18: machine, 32: 64, 40: sections, 54: 56, 56: 1, 64: 3, 72: 128, 96: 13 };
    for (const [at, value] of Object.entries(fields)) file.writeUInt16LE(value, Number(at));
    file.write("/lib/ld-none", 128);
    return file;
  };
  const [ours, theirs] = process.arch === "x64" ? [62, 183] : [183, 62];
  const complaint =
    "error while loading shared libraries: libflex.so: cannot open shared object file";
  const cases: [string, RegExp][] = [
    [program(elf(theirs), 0o644), /built for (AARCH64|x86-64), and this computer is (?!\1)\w/],
    [program(elf(ours)), /needs the loader \/lib\/ld-none,/],
    [program(elf(ours, 9000)), /cut short/],
    [program(Buffer.from("cffaedfe0c000001", "hex")), /macOS program/],
    [program("MZ\x90"), /Windows program/],
    [program("#!/bin/sh\n", 0o644), /chmod \+x/],
    [program("PK\x03\x04"), /zip archive; unpack/],
    [program("version https://git-lfs.github.com/spec/v1\n"), /git lfs pull/],
    [program(""), /is empty/],
    [program("<html>"), /is not a model/],
    [program(`#!/bin/sh\necho "${complaint}" >&2; exit 127`), /needs the library libflex.so,/],
    [program("#!/bin/sh\necho no licence; exit 3"), /did not start.*exit code 3.*no licence/s],
    [folderWith({ "a.eim": "" }), /folder without .* did you mean .*a\.eim/],
  ];
  for (const [path, message] of cases)
    await t.rejects(openEngine(path), { code: "ENOEXEC", message });
  await t.rejects(openEngine("absent.eim"), {
    code: "ENOENT",
    message: /^absent.eim: there is no/,
  });
  const alone = join(folderWith({ "a.js": "1" }), "a.js");
  await t.rejects(openEngine(alone), { code: "ENOENT", message: /a\.wasm: .*side by side/ });
});

t.test("a WebAssembly export of 2021 needs its axes, and shows its labels", async (t) => {
  const folder = folderWith(wasmExport(2021));
  await t.rejects(openEngine(folder), {
    code: "ENOEXEC",
    message: /^[^\n]*give the number .* as axisCount[^\n]*$/,
  });
  const { info } = await open(t, folder, { axisCount: 3 });
  t.match(info, { engine: "wasm", labels: ["sum", "count"], windowSize: 6, anomaly: "score" });
});

t.test("one of 2022 frees what it takes, fails with its code, and may trap", async (t) => {
  const engine = await open(t, join(folderWith(wasmExport(2022)), "edge-impulse-standalone.wasm"));
  t.match(engine.info, { project: { name: "sums" }, frameSize: 3, sensor: "accelerometer" });
  const summing = (sum: number) => engine.classify(floats(sum - 1, 0, 0, 0, 0, 1));
  await summing(1);
  await t.rejects(summing(-5), { code: -5, message: /Failed to run DSP/ });
  t.has(await summing(4), { classification: { sum: 4, count: 6 }, anomaly: -1 });
  await t.rejects(summing(-13), { code: "EPIPE", message: /RuntimeError: unreachable/ });
});

t.test("a newer one has thresholds, slices, tracks and a grid", async (t) => {
  const engine = await open(t, folderWith(wasmExport(2025, "node/")));
  t.same(engine.info.picture, { width: 2, height: 2, channels: 1, resizeMode: "fit-longest" });
  await engine.setThreshold(4, "min_score", 5);
  const box = { label: "sum", value: 10, x: 1, y: 0, width: 1, height: 2 };
  const { timing: _, ...found } = await engine.classify(floats(1, 2, 3, 4));
  t.same(found, {
    anomaly: -1,
    boxes: [box],
    tracked: [{ ...box, objectId: 7 }],
    visualAnomaly: { grid: [box], max: 2, mean: 1 },
  });
  t.same((await engine.classifySlice(floats(10))).boxes, [box]);
});

t.test("a damaged export is one line of error", async (t) => {
  const folder = folderWith({ ...wasmExport(2022), "edge-impulse-standalone.wasm": "\0asm" });
  await t.rejects(openEngine(folder), { code: "ENOEXEC", message: /^[^\n]*does not start[^\n]*$/ });
});

t.test("the wire", async (t) => {
  const json = new JsonFloats();
  const finite = fc.float({ noNaN: true, noDefaultInfinity: true });
  const decimal = fc.integer().map((digits) => digits / 1000);
  const spelt = fc.property(fc.array(fc.oneof(finite, decimal, fc.integer())), (list) => {
    const values = Float32Array.from(list);
    const read = Float32Array.from(JSON.parse(String(json.write("[", values, "]"))));
    return read.length === values.length && read.every((value, index) => value === values[index]);
  });
  t.ok(await holds(spelt), "floats read back the same");
  t.equal(String(json.write("[", floats(-0.06, 10.12, 0, 300), "]")), "[-0.06,10.12,0,300]");

  const messages = ['{"a":{"é":1}}', "{}", '{"b":[{}]}'];
  const cut = fc.property(fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 }), (sizes) =>
    [[replySplitter(), "\0"] as const, [requestSplitter(), "}\n"] as const].every(
      ([split, end]) => {
        const chunks = chunked(Buffer.from(messages.join(end) + end), sizes);
        return chunks.flatMap((chunk) => split(Buffer.from(chunk))).join() === messages.join();
      },
    ),
  );
  t.ok(await holds(cut), "messages are the same however they are cut");
  t.throws(() => replySplitter()(Buffer.alloc(33 * 2 ** 20, 1)), /larger than 32 MiB/);

  const key = fc.constantFrom(
    "classification",
    "bounding_boxes",
    "freeform",
    "labels",
    "thresholds",
    "a",
  );
  const odd = fc.dictionary(key, fc.oneof(fc.jsonValue(), fc.dictionary(key, fc.jsonValue())));
  const read = fc.property(odd, (fields) => {
    try {
      readResult("m", { result: fields }, ["a"], () => []);
      readHello("m", { ...HELLO, model_parameters: { ...HELLO.model_parameters, ...fields } });
      return true;
    } catch (error) {
      return error instanceof ModelError;
    }
  });
  t.ok(await holds(read), "any reply is read, or is a ModelError");
});
