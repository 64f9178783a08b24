/** Sound as a model takes it, a small piece at a time. */
import { InputError } from "../../../files/input-error.ts";
import { fitSample } from "../../../impulse/input/fit-sample.ts";
import { chunksOf, wavSample } from "../../../impulse/input/wav-sample.ts";
import type { Model } from "../../../impulse/loaded-model.ts";
import { readPart, records } from "./bytes.ts";
import { ffmpeg } from "./ffmpeg.ts";
import type { Source } from "./source.ts";

const STRIDE_OF_WINDOW = 0.4;
const PIECES_A_SECOND = 10;
const MOST_HEADER_BYTES = 64 * 1024;
const MOST_WAV_CHANNELS = 8;
const SAMPLE_BYTES = 2;

/** In frames: from one window to the next, and of a piece. */
export function cutOf(model: Model): { readonly stride: number; readonly piece: number } {
  const stride = Math.floor((model.windowSize / model.frameSize) * STRIDE_OF_WINDOW) || 1;
  return { stride, piece: Math.min(stride, Math.ceil(model.frequency / PIECES_A_SECOND)) };
}

export async function isWav({ kind, name }: Source): Promise<boolean> {
  return kind === "file" && /^RIFF.{4}WAVE/s.test((await readPart(name, 0, 12)).toString("latin1"));
}

interface PlainWav {
  /** All that stands before the sound. */
  readonly header: Buffer;
  readonly frameBytes: number;
}

/** None for a file that needs decoding or resampling, which would hold up the scheduler. */
async function plainWav(source: Source, model: Model): Promise<PlainWav | undefined> {
  if (!(await isWav(source))) return undefined;
  const start = await readPart(source.name, 0, MOST_HEADER_BYTES);
  const { format, sound } = chunksOf(start);
  if (!format || !sound) return undefined;
  const header = start.subarray(0, sound.byteOffset - start.byteOffset);
  try {
    const { axes } = wavSample(header, source.name);
    const mostChannels = model.frameSize === 1 ? MOST_WAV_CHANNELS : model.frameSize;
    const fits = axes.length >= model.frameSize && axes.length <= mostChannels;
    return fits && format.readUInt32LE(4) === Math.round(model.frequency)
      ? { header, frameBytes: format.readUInt16LE(12) }
      : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

async function* fromWav(
  path: string,
  { header, frameBytes }: PlainWav,
  model: Model,
): AsyncGenerator<Float32Array> {
  const pieceBytes = cutOf(model).piece * frameBytes;
  // A recorder that was killed leaves the size at 0.
  const end = header.length + (header.readUInt32LE(header.length - 4) || Infinity);
  for (let at = header.length; at < end; at += pieceBytes) {
    const read = await readPart(path, at, Math.min(pieceBytes, end - at));
    const bytes = read.subarray(0, read.length - (read.length % frameBytes));
    if (bytes.length === 0) return;
    const piece = Buffer.concat([header, bytes]);
    piece.writeUInt32LE(bytes.length, header.length - 4);
    yield fitSample(wavSample(piece, path), { ...model, sensor: "microphone" }, path).values;
  }
}

async function* fromFfmpeg(
  source: Source,
  model: Model,
  signal: AbortSignal,
): AsyncGenerator<Float32Array> {
  const [channels, rate] = [`${model.frameSize}`, `${Math.round(model.frequency)}`];
  const conversion = {
    capture: ["-channels", channels, "-sample_rate", rate],
    output: ["-vn", "-ac", channels, "-ar", rate, "-f", "s16le"],
  };
  const pieceBytes = cutOf(model).piece * model.frameSize * SAMPLE_BYTES;
  const pieces = records(ffmpeg(source, conversion, signal), () => pieceBytes);
  for (let isLast = false; !isLast; ) {
    const { done, value } = await pieces.next();
    isLast = done === true;
    const values = new Float32Array(Math.floor(value.length / SAMPLE_BYTES));
    if (values.length > 0) yield values.map((_, at) => value.readInt16LE(at * SAMPLE_BYTES));
  }
}

/** A file's last window is filled up with silence. */
export async function* soundOf(
  source: Source,
  model: Model,
  signal: AbortSignal,
): AsyncGenerator<Float32Array> {
  const wav = await plainWav(source, model);
  const pieces = wav ? fromWav(source.name, wav, model) : fromFfmpeg(source, model, signal);
  let count = 0;
  for await (const values of pieces) {
    count += values.length;
    yield values;
  }
  if (count === 0) throw new InputError(source.name, "has no sound; record or copy it again");

  const { windowSize, frameSize } = model;
  const { stride, piece } = cutOf(model);
  const strides = Math.ceil(Math.max(0, count - windowSize) / (stride * frameSize));
  const total = windowSize + strides * stride * frameSize;
  for (; count < total; count += piece * frameSize)
    yield new Float32Array(Math.min(piece * frameSize, total - count));
}
