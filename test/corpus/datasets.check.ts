import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import t from "tap";
import { spansOf } from "../../services/impulse/dataset/ranges.ts";
import { readDataSet } from "../../services/impulse/dataset/read.ts";
import { problemsOf } from "../../services/impulse/dataset/validate.ts";
import { writeLabels } from "../../services/impulse/dataset/write.ts";
import { toArguments } from "../../services/impulse/parameters/arguments.ts";
import { readParameters } from "../../services/impulse/parameters/read.ts";
import { resolveParameters } from "../../services/impulse/parameters/resolve.ts";
import { folderWith, writeFiles } from "../support/files.ts";

const corpus = join(process.env.BREZZA_CORPUS, "edge-impulse");
const json = (path) => JSON.parse(readFileSync(path, "utf8"));
// The exports' pictures are PNG files under the name .jpg.
const extentOf = (path) =>
  path.endsWith(".jpg")
    ? PNG.sync.read(readFileSync(path))
    : { frames: json(path).payload.values.length };

for (const [name, kind, count, absent, labels] of [
  ["coffee", "info", 4, 7, "extract grind idle pump"],
  ["components", "info", 6, 0, "background capacitor diode"],
  ["object-detection", "bounding-boxes", 2, 0, "ball dog toy"],
  ["multi-label", "structured", 1, 0, "first_label second_label"],
  ["gestures", undefined, 15, 0, "idle shake snake updown wave"],
  ["formats", undefined, 5, 0, "bad good wave"],
]) {
  t.test(name, async (t) => {
    const { root, entries, notices } = readDataSet(join(corpus, name));
    const found = entries.flatMap((entry) => [...spansOf(entry, Infinity), ...(entry.boxes ?? [])]);
    t.equal(entries.length, count);
    t.equal([...new Set(found.map(({ label }) => label))].sort().join(" "), labels);
    t.same(
      notices.map((notice) => /is absent/.test(notice)),
      Array(absent).fill(true),
    );
    if (!kind) return;
    t.same(
      entries.flatMap((entry) => problemsOf(entry, extentOf(entry.path))),
      [],
    );

    const copy = folderWith();
    for (const file of readdirSync(root, { recursive: true }).filter((file) => file.includes(".")))
      writeFiles(copy, { [file]: readFileSync(join(root, file)) });
    const [written] = writeLabels(readDataSet(copy), kind);
    t.strictSame(
      json(written),
      { version: 1, ...json(written.replace(copy, root)) },
      "a rewrite changes no value",
    );
  });
}

const REQUIRED = {
  "transform-merge-csv": { files: "a.csv,b.csv", key: "time" },
  "transform-resample-csv": { sampling_rate: "10", resampling_mode: "mean" },
  "transform-utils-access-data": { bucket_name: "b", bucket_directory: "d", file_name: "f" },
};
const blockNamed = (name) => readParameters(join(corpus, "parameters", `${name}.parameters.json`));

const blockFiles = readdirSync(join(corpus, "parameters"));
t.equal(blockFiles.length, 8);

for (const file of blockFiles) {
  t.test(file, async (t) => {
    const name = file.split(".")[0];
    const block = blockNamed(name);
    const given = REQUIRED[name];
    if (given)
      t.throws(() => resolveParameters(block, {}, { where: name }), {
        message: `no value for ${Object.keys(given).join(", ")};`,
      });
    for (let version = 1; version <= block.latestImplementationVersion; version++) {
      const values = resolveParameters(block, given ?? {}, { where: name, version });
      t.ok(toArguments(block, values).length >= 2, `version ${version}`);
    }
  });
}

t.strictSame(
  resolveParameters(blockNamed("dsp-spectral_analysis"), {}, { where: "", version: 2 }),
  {
    "scale-axes": 1,
    "filter-type": "none",
    "fft-length": 16,
    "do-log": true,
    "do-fft-overlap": true,
  },
);
