import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { isPictureFile, isSampleFile } from "../../services/impulse/input/kinds.ts";
import { decodePicture, fitPicture } from "../../services/impulse/input/picture.ts";
import { readSample } from "../../services/impulse/input/read-sample.ts";

const corpus = join(process.env.BREZZA_CORPUS, "edge-impulse");
const names = readdirSync(corpus, { recursive: true }).sort();
const read = (name) => readSample(join(corpus, name));

const REFUSED = [
  [/bad\.01\.csv$/, /several rows and no timestamp/],
  [/parameters\.json$/, /is no sample/],
  [/^LICENSE/, /a sample needs a row of names|several rows and no timestamp/],
];
const INTERVALS = [
  [/^(gestures|multi-label)|good\.01/, 16],
  [/^coffee/, 5],
  [/wave\.01/, 10],
  [/good\.02/, 0],
];

let loaded = 0;
for (const name of names.filter(isSampleFile)) {
  const [, message] = REFUSED.find(([pattern]) => pattern.test(name)) ?? [];
  if (message) {
    t.throws(() => read(name), { name: "InputError", message }, name);
    continue;
  }
  const { axes, intervalMillis } = read(name);
  t.same(
    [axes.map((axis) => axis.name).sort(), Math.round(intervalMillis)],
    [["accX", "accY", "accZ"], INTERVALS.find(([pattern]) => pattern.test(name))[1]],
    name,
  );
  loaded++;
}
t.equal(loaded, 24, "samples load");
t.same(read("multi-label/updown.3.json"), read("gestures/testing/updown.3.cbor"));
t.same(read("formats/wave.01.json"), read("formats/wave.01.cbor"));

const pictures = names.filter(isPictureFile);
t.equal(pictures.length, 8, "pictures");
for (const name of pictures) {
  const picture = decodePicture(readFileSync(join(corpus, name)), name);
  t.ok(new Set(fitPicture(picture, 96, 96, "fit-shortest").values).size > 1, name);
}
