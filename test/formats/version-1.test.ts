/**
 * The files in version-1/ were written by the first release, and every later one must open them.
 * They are never written anew: a new version of a format gets a folder of its own.
 */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { KeyValues } from "../../api/daemon/key-values.ts";
import { Memory } from "../../api/daemon/memory.ts";
import { readBoard } from "../../boards/board-file.ts";
import { importApp } from "../../services/apps/import.ts";
import { Outbox } from "../../services/bricks/mqtt/outbox.ts";
import { Database } from "../../services/bricks/stores/database.ts";
import { SCHEMA, sampleValueOf, selectSamples } from "../../services/bricks/stores/series-file.ts";
import { loadBuiltIn } from "../../services/impulse/built-in/local-model.ts";
import { readLabelsFile } from "../../services/impulse/dataset/labels-file.ts";
import { readDataSet } from "../../services/impulse/dataset/read.ts";
import { addEntry } from "../../services/impulse/dataset/write.ts";
import { readSample } from "../../services/impulse/input/read-sample.ts";
import { logPaths } from "../../services/logs/log-file.ts";
import { readLog } from "../../services/logs/read-log.ts";
import { loadApp } from "../../services/manifest/app-folder.ts";
import { PropertyStore } from "../../services/properties/service/store.ts";
import { readRecording } from "../../services/recording/reader.ts";
import { readManifest } from "../../services/release/manifest.ts";
import { McuRecord } from "../../services/sketch/records.ts";
import { folderWith, ROOT } from "../support/files.ts";

/** Opening may write, so it is a copy. */
function frozen() {
  const folder = folderWith();
  cpSync(join(ROOT, "test/formats/version-1"), folder, { recursive: true });
  return folder;
}

const folder = frozen();
const at = (name) => join(folder, name);
const openOutbox = (root) => Outbox.open(join(root, "data/mqtt"), 1024, t.fail);

t.test("the state folder", async (t) => {
  const { wishes, defaultApp } = new Memory(folder, t.fail);
  t.same(Object.fromEntries(wishes), { "user:thermostat": "running", "user:blink": "stopped" });
  t.equal(defaultApp, "user:thermostat");
  t.equal(String(new KeyValues(folder).get("theme")), "dark");
  process.env.ARDUINO_APP_CLI__APPS_DIR = process.env.ARDUINO_APP_CLI__DATA_DIR = folderWith();
  t.ok(await new McuRecord(folder, "/dev/ttyACM0").holds("0123abcd"));
});

t.test("an app's data and log", async (t) => {
  const store = new PropertyStore(folder);
  t.match(store.read(t.fail), [{ key: "rooms[0].name", value: "Küche" }]);
  await store.write("rooms[0].name", undefined);
  t.same(store.read(t.fail), [], "a key still leads to its file");

  const waiting = await (await openOutbox(folder)).read();
  t.same(
    waiting.map(({ topic, payload, retain }) => [topic, String(payload), retain]),
    [["home/küche", "21.5", true]],
  );

  const series = new Database(at("data/time-series.sqlite"), {
    syncsCommits: false,
    schema: SCHEMA,
  });
  const all = { key: ["arduino", "door"], from: 0, to: 2e12, order: "asc", limit: 9 };
  const [{ rows }] = series.run([selectSamples(all)]);
  t.strictSame(
    rows.map(([time, value]) => [Number(time) - 1.7e12, sampleValueOf(value)]),
    [21.5, true, "open"].map((value, index) => [index, value]),
  );

  cpSync(at("log.jsonl"), logPaths(folder).current);
  const events = [];
  for await (const { state, message } of readLog(folder)) events.push(state ?? message);
  t.same(events, ["starting", "running", "21.5", "stopped"]);
});

t.test("an export, a board, a recording and a bundle", async (t) => {
  t.match(loadApp(await importApp(at("app.zip"), { parent: folder })).manifest, {
    name: "Probe",
    brezza: { uses: ["qwiic"], isolation: "thread", watchdog: 1500, properties: { set_point: 21 } },
  });
  t.match(readBoard(at("board.yaml")), {
    spec: { i2c: { qwiic: { targets: [{ model: "hs300x", temperature: 21.5 }] } } },
    properties: [{ key: "room", value: "cellar" }],
  });
  const { header, entries } = readRecording(at("recording.jsonl"));
  t.same([header.board, entries.length, entries[7].entry.result], ["bench", 10, "1ccc5f68"]);
  t.match(readManifest(folder), { apps: ["probe"], files: [{ path: String }] });
});

t.test("samples, labels and a model", async (t) => {
  const model = loadBuiltIn(at("model.json"));
  const verdicts = readDataSet(at("samples")).entries.map(({ path, category, label }) => {
    const { values, intervalMillis } = readSample(path);
    const { classification } = model.classify(Float32Array.from(values.subarray(0, 8)));
    return [label.label, category, intervalMillis, values[1], classification[label.label]];
  });
  t.same(verdicts, [
    ["idle", "split", 100, 0.125, 1],
    ["wave", "split", 100, 4.125, 1],
  ]);
  t.same(readLabelsFile(at("bounding_boxes.labels")).content.boundingBoxes, {
    "cup.png": [{ label: "cup", x: 1, y: 2, width: 3, height: 4 }],
  });
  t.same(readLabelsFile(at("structured_labels.labels")).content.structuredLabels, {
    "a.json": [{ startIndex: 0, endIndex: 15, label: "idle" }],
  });
});

t.test("a newer version is refused, and left as it is", async (t) => {
  const root = frozen();
  const [property] = readdirSync(join(root, "data/properties"));
  const entry = { path: join(root, "samples/new.json"), label: { type: "unlabeled" } };
  const uses = {
    "daemon.json": () => new Memory(root, t.fail),
    "key-values.json": () => new KeyValues(root).set("a", Buffer.of(1)),
    [`data/properties/${property}`]: () => new PropertyStore(root).write("rooms[0].name", "x"),
    "data/mqtt/000000000001.outbox": () => openOutbox(root),
    "board.yaml": readBoard,
    "recording.jsonl": readRecording,
    "bundle.json": () => readManifest(root),
    "model.json": loadBuiltIn,
    "samples/info.labels": () => addEntry(join(root, "samples"), entry),
  };
  for (const [name, use] of Object.entries(uses)) {
    const path = join(root, name);
    const newer = readFileSync(path, "latin1")
      .replace(/(version"?: ?|outbox )1/, (_, before) => `${before}999`)
      .replace("name: bench", "title: bench");
    writeFileSync(path, newer, "latin1");
    await t.rejects(
      async () => use(path),
      /version 999|newer brezza|another version|version is not one/,
      name,
    );
    t.equal(readFileSync(path, "latin1"), newer);
  }
});
