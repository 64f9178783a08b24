/** Sound from a WAV file, on the scale of signed 16-bit numbers, as models take it. */
import { InputError } from "../../files/input-error.ts";
import { rawType, rawValues } from "./raw-values.ts";
import { AUDIO_UNITS, type Sample } from "./sample.ts";

const PCM = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const FULL_SCALE = 32768;
const CONVERT = "save it as a 16-bit PCM WAV file";

/**
 * A program that writes to a pipe, or is killed, leaves the size of the sound at 0 or far too
 * large. The sound then runs to the end of the file.
 */
export function chunksOf(bytes: Buffer): { format?: Buffer; sound?: Buffer } {
  const isFinished = bytes.readUInt32LE(4) + 8 === bytes.length;
  const chunks: { format?: Buffer; sound?: Buffer } = {};
  for (let at = 12; at + 8 <= bytes.length && !(chunks.format && chunks.sound); ) {
    const name = bytes.toString("latin1", at, at + 4);
    const size = bytes.readUInt32LE(at + 4);
    at += 8;
    if (name === "fmt ") chunks.format = bytes.subarray(at, at + size);
    if (name === "data")
      chunks.sound = bytes.subarray(at, size === 0 && !isFinished ? undefined : at + size);
    at += size + (size % 2);
  }
  return chunks;
}

export function wavSample(bytes: Buffer, where: string): Sample {
  if (bytes.toString("latin1", 8, 12) !== "WAVE" || bytes.toString("latin1", 0, 4) !== "RIFF")
    throw new InputError(where, `is not a plain WAV file (RIFF, WAVE); ${CONVERT}`);
  const { format, sound } = chunksOf(bytes);
  if (!format || format.length < 16 || !sound)
    throw new InputError(where, "lacks its format or its sound; has the file been cut short?");

  const tag = format.readUInt16LE(0);
  const encoding = tag === EXTENSIBLE && format.length >= 26 ? format.readUInt16LE(24) : tag;
  if (encoding !== PCM && encoding !== FLOAT)
    throw new InputError(where, `is compressed (WAV encoding ${encoding}); ${CONVERT}`);
  const channels = format.readUInt16LE(2);
  const rate = format.readUInt32LE(4);
  // Fewer valid bits, such as 12 or 20, stand at the top of their bytes.
  const bits = (format.readUInt16LE(12) / channels) * 8;
  const isUnsigned = bits === 8;
  const type = rawType(`${encoding === FLOAT ? "f" : isUnsigned ? "u" : "i"}${bits}`);
  if (!type || rate === 0 || Math.ceil(format.readUInt16LE(14) / 8) > type.size)
    throw new InputError(
      where,
      `its format is damaged or unknown (${channels} channels, ${rate} Hz, ${format.readUInt16LE(14)} bits); ${CONVERT}`,
    );

  const silence = isUnsigned ? 128 : 0;
  const gain = FULL_SCALE / (encoding === FLOAT ? 1 : 2 ** (bits - 1));
  return {
    axes: Array.from({ length: channels }, (_, index) => ({
      name: channels === 1 ? "audio" : `audio${index + 1}`,
      units: AUDIO_UNITS,
    })),
    intervalMillis: 1000 / rate,
    values: rawValues(sound, type, channels, where).map((value) =>
      Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, (value - silence) * gain)),
    ),
  };
}
