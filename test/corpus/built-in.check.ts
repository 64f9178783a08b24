import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import t from "tap";
import { SpectralFeatures } from "../../services/impulse/built-in/spectral.ts";
import { cli } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";

const CORPUS = process.env.BREZZA_CORPUS as string;

t.test("spectral features are those that a real model printed", async (t) => {
  const { exchanges } = JSON.parse(readFileSync(join(CORPUS, "eim-transcripts.json"), "utf8"))
    .models.gestures;
  const settings = {
    version: 2,
    "scale-axes": 1,
    "filter-type": "none",
    "fft-length": 16,
    "do-log": true,
    "do-fft-overlap": true,
  } as const;
  const errors = exchanges
    .filter(({ request }) => request?.debug)
    .map(({ request, stdout }) => {
      const printed = /Features.*?: (.*) \n/.exec(stdout)[1].split(" ").map(Number);
      const ours = new SpectralFeatures(settings, 62.5, 3).of(Float32Array.from(request.classify));
      t.equal(ours.length, printed.length);
      return Math.max(...ours.map((value, at) => Math.abs(value - printed[at])));
    });
  t.equal(errors.length, 5);
  t.ok(Math.max(...errors) < 0.001, `the largest difference is ${Math.max(...errors)}`);
});

t.test(
  "each real gesture recording is scored by a model that was trained on all the others",
  async (t) => {
    const recordings = ["training", "testing"].flatMap((category) => {
      const folder = join(CORPUS, "edge-impulse/gestures", category);
      return readdirSync(folder).map((name) => ({
        path: join(folder, name),
        label: name.split(".")[0],
        name: `${name}.${category}.cbor`,
      }));
    });
    const folderOf = (some) => {
      const folder = folderWith();
      for (const { path, name } of some) copyFileSync(path, join(folder, name));
      return folder;
    };
    let [windows, right] = [0, 0];
    for (const held of recordings) {
      const others = recordings.filter((other) => other !== held);
      // A gesture with one recording can only be learnt.
      if (!others.some(({ label }) => label === held.label)) continue;
      const model = join(folderWith(), "model.json");
      await cli(["ei", "train", folderOf(others), "-o", model]);
      const result = JSON.parse(
        (await cli(["ei", "test", model, folderOf([held]), "--format", "json"])).stdout,
      );
      t.comment(basename(held.path), JSON.stringify(result.confusion));
      windows += result.windows;
      right += result.windows * result.accuracy;
    }
    t.ok(right / windows >= 0.9, `${Math.round(right)} of ${windows} windows`);
  },
);
