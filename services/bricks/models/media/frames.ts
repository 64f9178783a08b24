/** The frames of a camera, a video, or pictures that stand in for one. */
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { MOST_TRANSFER_BYTES } from "../../../../kernel/syscall/arguments.ts";
import { InputError } from "../../../files/input-error.ts";
import { formatSize } from "../../../files/sizes.ts";
import { MOST_PICTURE_BYTES } from "../../../impulse/pictures/source.ts";
import { records } from "./bytes.ts";
import { type Conversion, ffmpeg } from "./ffmpeg.ts";
import type { Source } from "./source.ts";

export interface Frame {
  /** JPEG or PNG. */
  readonly bytes: Uint8Array;
  /** If it is a file of its own. */
  readonly path?: string;
}

/** Frames a second. */
export const FRAME_RATE = 10;

const PICTURE_NAME = /\.(png|jpe?g)$/i;
const SHRINK = "scale='min(640,iw)':'min(640,ih)':force_original_aspect_ratio=decrease";
const TO_JPEGS: Conversion = {
  capture: ["-video_size", "640x480"],
  output: [
    ...["-an", "-vf", `fps=${FRAME_RATE}:eof_action=pass,${SHRINK}`],
    ...["-pix_fmt", "yuvj420p", "-q:v", "2", "-f", "mpjpeg"],
  ],
};
const MOST_HEADER_BYTES = 256;

/** In the order of their names, with 2 before 10. None if the source is for ffmpeg. */
export async function picturesOf({ kind, name }: Source): Promise<string[] | undefined> {
  if (kind !== "folder") return kind === "file" && PICTURE_NAME.test(name) ? [name] : undefined;
  const files = (await readdir(name)).filter(
    (file) => PICTURE_NAME.test(file) && !file.startsWith("."),
  );
  if (files.length === 0)
    throw new InputError(name, "has no PNG or JPEG file; add some, or name a video");
  const { compare } = new Intl.Collator("en", { numeric: true });
  return files.sort(compare).map((file) => join(name, file));
}

/** Where the picture lies in a part of a multipart stream. */
function spanOf(part: Buffer): { readonly start: number; readonly end: number } | undefined {
  const header = /^.*?content-length: (\d+)\r\n\r\n/is.exec(
    part.toString("latin1", 0, MOST_HEADER_BYTES),
  );
  if (header === null && part.length < MOST_HEADER_BYTES) return undefined;
  if (header === null || Number(header[1]) > MOST_TRANSFER_BYTES)
    throw new InputError("ffmpeg", "its output is no stream of frames; install it again");
  return { start: header[0].length, end: header[0].length + Number(header[1]) };
}

export async function* framesOf(source: Source, signal: AbortSignal): AsyncGenerator<Frame> {
  const pictures = await picturesOf(source);
  if (pictures === undefined) {
    const parts = records(ffmpeg(source, TO_JPEGS, signal), (part) => spanOf(part)?.end);
    for await (const part of parts)
      yield { bytes: new Uint8Array(part.subarray(spanOf(part)?.start)) };
  }
  for (const path of pictures ?? []) {
    if ((await stat(path)).size > MOST_PICTURE_BYTES)
      throw new InputError(path, `is larger than ${formatSize(MOST_PICTURE_BYTES)}; scale it down`);
    yield { bytes: await readFile(path), path };
  }
}
