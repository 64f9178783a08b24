import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import fc from "fast-check";
import t from "tap";
import { spansOf } from "../../services/impulse/dataset/ranges.ts";
import { readDataSet } from "../../services/impulse/dataset/read.ts";
import { problemsOf } from "../../services/impulse/dataset/validate.ts";
import { addEntry, writeLabels } from "../../services/impulse/dataset/write.ts";
import { folderWith, writeFiles } from "../support/files.ts";
import { holds } from "../support/property.ts";

const plain = (label) => ({ type: "label", label });
const range = (startIndex, endIndex, label = "a") => ({ startIndex, endIndex, label });
const multi = (...labels) => ({ type: "multi-label", labels });
const box = (x, y, width, height) => ({ label: "cup", x, y, width, height });
const item = (path, label = "wave", more = {}) => ({
  path,
  category: "training",
  label: plain(label),
  ...more,
});
const info = (...files) =>
  `{"version":1,"files":[\n${files.map((file) => JSON.stringify(file)).join(",\n")}\n]}`;
const json = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const empty = (...names) => Object.fromEntries(names.map((name) => [name, ""]));

function read(files, below = "") {
  const root = join(folderWith(files), below);
  const { entries, notices } = readDataSet(root);
  const short = (text) => text.replaceAll(`${root}/`, "");
  return {
    root,
    entries,
    rows: entries.map(({ path, category, label, where }) => [
      short(path),
      category,
      label.label ?? label.type,
      short(where),
    ]),
    notices: notices.map(short),
  };
}

t.test("accents from macOS make no second label, and a misnamed labels file is told", async (t) => {
  const labelsOf = (files) => read(files).entries.map((entry) => spansOf(entry, 1)[0].label);
  t.same(labelsOf(empty("the\u0301.1.csv", "th\u00e9.2.csv")), ["th\u00e9", "th\u00e9"]);
  t.same(labelsOf({ "e\u0301.csv": "", "info.labels": info(item("\u00e9.csv")) }), ["wave"]);
  t.throws(() => read(empty("Info.labels")), /rename it to info.labels/);
});

t.test("without a labels file, names and folders tell", async (t) => {
  const files = empty(
    "Training/a/wave.1.cbor",
    "testing/idle.x.png",
    "tap.csv",
    ".old/a.json",
    "._a.wav",
    "parameters.json",
    "README.txt",
    "g.model.json",
    "notes.md",
  );
  const { root, rows, notices } = read(files);
  t.strictSame(
    rows.map((row) => row.slice(0, 3)),
    [
      ["Training/a/wave.1.cbor", "training", "wave"],
      ["tap.csv", undefined, "tap"],
      ["testing/idle.x.png", "testing", "idle"],
    ],
  );
  t.same(notices, []);
  symlinkSync(root, join(root, "testing/loop"));
  symlinkSync(join(root, "tap.csv"), join(root, "testing/link.csv"));
  t.same(
    readDataSet(join(root, "testing")).entries.map(({ category }) => category),
    ["testing", "testing"],
  );
});

t.test("an export lists each sample once, and what is odd is noticed", async (t) => {
  const files = {
    ...empty("training/a.json", "training/e\u0301.json", "training/new.json", "film.mp4"),
    "info.labels": info(
      item("training\\a.json"),
      item("training/é.json"),
      item("gone.json"),
      item("film.mp4"),
    ),
    "training/info.labels": Buffer.from(
      `\ufeff${info(item("a.json"), item("é.json", "idle"))}`,
      "utf16le",
    ),
  };
  const { rows, notices } = read(files);
  t.same(rows, [
    ["training/a.json", "training", "wave", "info.labels:2"],
    ["training/e\u0301.json", "training", "wave", "info.labels:3"],
  ]);
  t.same(notices, [
    'info.labels:4: "gone.json" is absent, and is left out',
    'info.labels:5: "film.mp4" is no sample or picture that brezza reads, and is left out',
    "training/new.json: is not listed in training/info.labels, and is left out",
    'training/info.labels:3: "é.json" differs in its label from info.labels:3, which counts',
  ]);
  t.match(read({ "info.labels": info(), "training/a.json": "" }, "training").notices, [
    /info.labels: is outside/,
  ]);
  const many = Array.from({ length: 25 }, (_, index) => item(`${index}.json`));
  t.match(read({ "info.labels": info(...many) }).notices.slice(20), [/and 5 more listed files/]);
});

t.test("lines of JSON are read, and stay lines", async (t) => {
  const lines = [
    { __ndjson: true, version: 1 },
    { __key: "files", __item: item("a.json") },
    { __key: "other", __item: 7 },
  ];
  const text = lines.map((line) => `${JSON.stringify(line)}\n`).join("");
  const { root, rows } = read({ "a.json": "", "info.labels": text.replaceAll("\n", "\r\n\r\n") });
  t.same(rows, [["a.json", "training", "wave", "info.labels:3"]]);
  writeLabels(readDataSet(root), "info");
  t.equal(readFileSync(join(root, "info.labels"), "utf8"), text);
  t.throws(
    () => read({ "info.labels": text.replace('"training"', '"train"') }),
    /labels:2: files\[0\].category must be one of/,
  );
});

t.test("boxes and ranges fill in what info.labels leaves open", async (t) => {
  const { entries, rows } = read({
    ...empty("a.png", "b.csv"),
    "info.labels": info(item("a.png", "desk", { boundingBoxes: [] }), { path: "b.csv" }),
    "bounding_boxes.labels": JSON.stringify({ boundingBoxes: { "a.png": [box(0, 0, 1, 1)] } }),
    "structured_labels.labels": JSON.stringify(
      { structuredLabels: { "b.csv": [range(0, 3)] } },
      null,
      1,
    ),
  });
  t.same(rows, [
    ["a.png", "training", "desk", "bounding_boxes.labels:1"],
    ["b.csv", undefined, "multi-label", "structured_labels.labels:3"],
  ]);
  t.same([entries[0].boxes, entries[1].label], [[box(0, 0, 1, 1)], multi(range(0, 3))]);
});

t.test("bad files are refused at their line", async (t) => {
  for (const [text, message] of [
    [info(item("a.json"), item("..\\b.json")), /labels:3: .* is outside the data set's folder/],
    [info(item("/elsewhere/b.json")), /labels:2: .* is outside/],
    [info(item("C:\\data\\b.json")), /labels:2: .* is outside/],
    [info({ path: "a.json", label: "wave" }), /labels:2: files\[0\].label must be an object/],
    [info({ path: "a.json", label: { type: "labels" } }), /label.type must be one of unlabeled/],
    [info({ path: "a.json", label: multi(range("0", 1)) }), /startIndex must be a number/],
    [info({}), /labels:2: files\[0\].path is missing/],
    ['{"version":2,"files":[]}', /has version 2, .*; update brezza/],
    ["{}", /is no labels file/],
    ['{"files":[\n{', /labels:2: invalid JSON/],
    [`{"files":[${"0,".repeat(100_000)}0]}`, /more than 100000 entries/],
  ])
    t.throws(() => read({ "info.labels": text }), message);
  t.throws(() => read(empty(`${"d/".repeat(17)}a.json`)), /more than 16 folders deep/);
  t.throws(
    () => read({}, "nowhere"),
    /nowhere: cannot be read as a data set's folder: no such file/,
  );
});

t.test("labels must fit their file", async (t) => {
  const problems = (fields, extent) =>
    problemsOf({ path: "d/a.x", where: "f:3", label: plain("a"), ...fields }, extent).join("\n");
  const ofRanges = (...ranges) => problems({ label: multi(...ranges) }, { frames: 10 });
  const ofBox = (...sizes) => problems({ boxes: [box(...sizes)] }, { width: 8, height: 6 });
  t.equal(ofRanges(range(4, 9), range(0, 5, "b")), "");
  t.match(
    ofRanges(range(1, 3), range(6, 8)),
    /^f:3: a.x: frames 0 to 0 .*\n.*4 to 5 .*\n.*9 to 9 have no label/,
  );
  t.match(ofRanges(range(0, 10)), /last frame, which is 9; endIndex is inclusive$/);
  t.match(ofRanges(range(0, 160)), /not milliseconds$/);
  t.match(
    ofRanges(range(0, 8.5), range(-1, 9), range(3, 2)),
    /fraction.*\n.*before the first.*\n.*swap/,
  );
  for (const label of ["", " a", "a\u00a0", "a\nb"])
    t.match(ofRanges(range(0, 9, label)), /retype it$/);
  t.equal(problems({ label: plain("tea cup") }, { frames: 1 }), "");
  t.equal(ofBox(0, 0, 8, 6), "");
  t.match(ofBox(1, 1, 0, 2), /is empty/);
  for (const corner of [
    [-1, 0],
    [0, -1],
    [1, 0],
    [0, 1],
  ])
    t.match(ofBox(...corner, 8, 6), /leaves the picture of 8x6/);
  t.match(problems({ boxes: [box(0, 0, 1, 1)] }, { frames: 1 }), /is no picture/);
  t.match(problems({ label: multi() }, { width: 1, height: 1 }), /is a picture/);
});

const ranges = fc.array(
  fc.record(
    {
      startIndex: fc.integer({ min: -2, max: 22 }),
      endIndex: fc.integer({ min: -2, max: 22 }),
      label: fc.constantFrom("a", "b", ""),
    },
    { noNullPrototype: true },
  ),
);

t.test("spans are what painting frame after frame gives", async (t) => {
  t.same(spansOf({ label: plain("a") }, 5), [{ label: "a", start: 0, end: 5 }]);
  t.same(spansOf({ label: { type: "keyvalue-labels", labels: { a: "b" } } }, 5), []);
  const property = fc.property(ranges, (labels) => {
    const expected = [];
    for (let frame = 0; frame < 20; frame++) {
      const label = labels.findLast(
        (one) => one.startIndex <= frame && frame <= one.endIndex,
      )?.label;
      const last = expected.at(-1);
      if (last?.end === frame && last.label === label) last.end++;
      else if (label !== undefined) expected.push({ label, start: frame, end: frame + 1 });
    }
    return JSON.stringify(spansOf({ label: multi(...labels) }, 20)) === JSON.stringify(expected);
  });
  t.ok(await holds(property));
});

t.test("what is written is read again", async (t) => {
  const words = fc.dictionary(
    fc.oneof(fc.string(), fc.constant("__proto__")),
    fc.string({ unit: "binary" }),
    { maxKeys: 3 },
  );
  const fields = fc.record({
    category: fc.constantFrom("training", "testing", "validation", "post-processing", "split"),
    label: fc.oneof(
      fc.constant({ type: "unlabeled" }),
      fc.string({ unit: "binary" }).map(plain),
      ranges.map((labels) => multi(...labels.map((one) => ({ ...one, labelMap: { k: "v" } })))),
      words.map((labels) => ({ type: "keyvalue-labels", labels })),
    ),
    boxes: fc.option(
      fc.array(
        fc.nat().map((x) => box(x, 1, 2, 3)),
        { maxLength: 2 },
      ),
      { nil: undefined },
    ),
    details: fc.record({ name: fc.string(), metadata: words }),
  });
  const names = ['a "b".png', "d/b.json", "d/ü.jpg"];
  const property = fc.property(fc.tuple(fields, fields, fields), (all) => {
    const isKept = (kind, part) => {
      if (!all.some(part)) return true;
      const root = folderWith(empty(...names));
      const entries = all.map((one, index) => ({ ...one, path: join(root, names[index]) }));
      writeLabels({ root, entries, notices: [] }, kind);
      return JSON.stringify(readDataSet(root).entries.map(part)) === JSON.stringify(all.map(part));
    };
    return (
      isKept("info", ({ category, label, boxes, details }) => [category, label, boxes, details]) &&
      isKept("bounding-boxes", ({ boxes }) => boxes) &&
      isKept("structured", ({ label }) => (label.type === "multi-label" ? label : undefined))
    );
  });
  t.ok(await holds(property, 20));
});

t.test("a rewrite loses nothing, and has the uploader's shape", async (t) => {
  const boundingBoxes = [{ ...box(1, 2, 3, 4), note: "x" }];
  const kept = {
    version: 1,
    owner: "lab",
    files: [item("gone.png"), item("a.png", "desk", { odd: [1], boundingBoxes })],
  };
  for (const name of ["info.labels", "bounding_boxes.labels"]) {
    const root = folderWith({ "a.png": "", [name]: JSON.stringify(kept) });
    const before = readDataSet(root);
    const isInfo = name === "info.labels";
    t.same(writeLabels(before, isInfo ? "info" : "bounding-boxes"), [join(root, name)]);
    const table = { type: "bounding-box-labels", boundingBoxes: { "a.png": boundingBoxes } };
    t.strictSame(json(root, name), isInfo ? kept : { ...kept, ...table });
    t.same({ ...readDataSet(root).entries[0], where: "" }, { ...before.entries[0], where: "" });
    t.throws(() => writeLabels(before, "structured"), /no sample has ranges/);
  }

  const root = folderWith({
    ...empty("d/a.wav", "tap.1.wav"),
    "d/info.labels": info(item("a.wav", "x", { attachments: [{ path: "a.mp4" }] })),
  });
  writeLabels(readDataSet(root), "info");
  t.same(json(root, "info.labels").files, [
    item("d/a.wav", "x", { attachments: [{ path: "d/a.mp4" }] }),
    item("tap.1.wav", "tap", { category: "split" }),
  ]);
});

t.test("a recording joins the info.labels that there are", async (t) => {
  const root = folderWith(empty("testing/a.json"));
  const folder = join(root, "testing");
  const entry = { path: join(folder, "a.json"), category: undefined, label: plain("v1.2") };
  t.same([addEntry(folder, entry), readdirSync(folder)], [[], ["a.json"]]);
  writeFiles(root, { "info.labels": info(item("gone.json")), "testing/info.labels": info() });
  addEntry(folder, entry);
  t.same(
    addEntry(folder, entry).map((path) => relative(root, path)),
    ["testing/info.labels", "info.labels"],
  );
  const added = (path) => item(path, "v1.2", { category: "testing" });
  t.same(json(root, "info.labels").files, [item("gone.json"), added("testing/a.json")]);
  t.same(json(folder, "info.labels").files, [added("a.json")]);
});
