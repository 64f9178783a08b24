/** Reads a sample file of any format. Its content tells which; its name, only when that does not. */
import { InputError } from "../../files/input-error.ts";
import { readJsonFile } from "../../files/json-file.ts";
import { decodeText, readWhole } from "../../files/text-file.ts";
import { acquiredSample } from "./acquisition.ts";
import { cborSample, looksLikeCbor } from "./cbor-sample.ts";
import { csvSample } from "./csv-sample.ts";
import { MOST_AXES, MOST_SAMPLE_BYTES, type Sample } from "./sample.ts";
import { wavSample } from "./wav-sample.ts";

const SNIFFED_BYTES = 1024;

function decodeSample(bytes: Buffer, path: string): Sample {
  if (/^(RIFF|RIFX|RF64).{4}WAVE/s.test(bytes.toString("latin1", 0, 12)))
    return wavSample(bytes, path);
  if (looksLikeCbor(bytes)) return cborSample(bytes, path);
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const text = decodeText(start) ?? start.toString("latin1");
  if (text.includes("\0"))
    throw new InputError(
      path,
      "is no sample; give JSON, CBOR, WAV, or CSV (from a spreadsheet: save as CSV, in UTF-8)",
    );
  if (/^\s*\{/.test(text) || /\.json$/i.test(path))
    return acquiredSample(readJsonFile(path, MOST_SAMPLE_BYTES), path);
  return csvSample(path);
}

export function readSample(path: string): Sample {
  const bytes = readWhole(path, MOST_SAMPLE_BYTES, "cut it into shorter samples");
  if (bytes.length === 0) throw new InputError(path, "is empty; record or copy it again");
  const sample = decodeSample(bytes, path);
  const { axes, values } = sample;
  if (axes.length > MOST_AXES)
    throw new InputError(path, `has ${axes.length} axes; keep at most ${MOST_AXES}`);
  if (values.length === 0) throw new InputError(path, "has no values; record or copy it again");
  const wrong = values.findIndex((value) => !Number.isFinite(Math.fround(value)));
  if (wrong >= 0)
    throw new InputError(
      path,
      `frame ${Math.floor(wrong / axes.length) + 1} holds ${values[wrong]}, which no model takes; remove it`,
    );
  return sample;
}
