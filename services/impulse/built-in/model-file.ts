/** The built-in engine's model, as a JSON file. */

import * as v from "valibot";
import { saveFile } from "../../files/atomic-write.ts";
import {
  check,
  choice,
  type Field,
  flag,
  integer,
  list,
  openMap,
  text,
} from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { readJsonFile } from "../../files/json-file.ts";
import { readStart } from "../../files/text-file.ts";
import { refuseNewer } from "../../files/version.ts";
import { type Axis, MOST_WINDOW_VALUES } from "../model.ts";
import type { Neighbourhood } from "./neighbours.ts";
import { flawOfSettings, SpectralFeatures, type SpectralSettings } from "./spectral.ts";

export interface BuiltInModel extends Neighbourhood {
  readonly name: string;
  readonly axes: readonly Axis[];
  readonly frequency: number;
  /** In a window. */
  readonly frames: number;
  readonly dsp: SpectralSettings;
}

const FORMAT = "brezza-model";
const VERSION = 1;
const MOST_BYTES = 64 * 1024 * 1024;
export const MOST_NEIGHBOURS = 64;

const number = v.pipe(v.number("must be a number"), v.finite("is too large"));
const positive = v.pipe(number, v.gtValue(0, "must be above 0"));

function some<Item>(item: Field<Item>): Field<Item[]> {
  return v.pipe(list(item), v.minLength(1, "must not be empty"));
}

const schema: Field<BuiltInModel> = openMap({
  name: text,
  axes: some(openMap({ name: text, units: text })),
  frequency: positive,
  frames: integer(4, MOST_WINDOW_VALUES),
  dsp: openMap({
    version: number,
    "scale-axes": number,
    "filter-type": choice("none", "low", "high"),
    "filter-cutoff": v.optional(number),
    "filter-order": v.optional(number),
    "fft-length": number,
    "do-log": flag,
    "do-fft-overlap": flag,
  }),
  neighbours: integer(1, MOST_NEIGHBOURS),
  mean: list(number),
  deviation: list(positive),
  classes: some(openMap({ label: text, reach: positive, examples: some(list(number)) })),
});

/** By the name of its format, which sorted keys put near the end. It is not checked. */
export function isModelFile(path: string): boolean {
  return readStart(path, MOST_BYTES)
    .bytes.toString("latin1")
    .replaceAll("\0", "")
    .includes(`"${FORMAT}"`);
}

export function readModelFile(path: string): BuiltInModel {
  const file = readJsonFile(path, MOST_BYTES);
  const { format } = (file.value ?? {}) as Record<string, unknown>;
  if (format !== FORMAT) throw new InputError(path, "is no model; make one with brezza ei train");
  refuseNewer(file, VERSION);
  check(file, openMap({ version: v.literal(VERSION, `must be ${VERSION}`) }));
  const model = check(file, schema);
  const flaw = flawOfSettings(model.dsp, model.frequency);
  if (flaw !== undefined) throw new InputError(file.locate(["dsp"]), flaw);
  const { count } = new SpectralFeatures(model.dsp, model.frequency, model.axes.length);
  const rows = [model.mean, model.deviation, ...model.classes.flatMap(({ examples }) => examples)];
  if (rows.some(({ length }) => length !== count))
    throw new InputError(
      path,
      `its examples do not have the ${count} features that its settings give; train it again`,
    );
  return model;
}

/** Each list of numbers has one line, so that a change shows well in a diff. */
export function writeModelFile(path: string, model: BuiltInModel): void {
  const json = JSON.stringify({ format: FORMAT, version: VERSION, ...model }, null, 1);
  const compact = json.replace(/\[\n[-+\d.e,\s]+\]/g, (numbers) => numbers.replace(/\s/g, ""));
  if (Buffer.byteLength(compact) >= MOST_BYTES)
    throw new InputError(path, "would be larger than the limit of 64 MB; lower fft-length");
  saveFile(path, `${compact}\n`);
}
