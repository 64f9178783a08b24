/** Looks through a PNG file before the library decodes it, which trusts the sizes that it finds. */
import { inflateSync } from "node:zlib";
import { PNG } from "pngjs";
import type { EncodedPicture } from "./picture.ts";

const SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
const MOST_CHUNKS = 65536;
/** By colour type. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];
/** The left, top, step across and step down of each pass. */
const PLAIN = [[0, 0, 1, 1]] as const;
const INTERLACED = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
] as const;

interface Chunk {
  readonly name: string;
  readonly data: Buffer;
}

export function isPng(bytes: Buffer): boolean {
  return SIGNATURE.equals(bytes.subarray(0, SIGNATURE.length));
}

function chunksOf(bytes: Buffer): { chunks: Chunk[]; end: number } {
  const chunks: Chunk[] = [];
  let end = SIGNATURE.length;
  while (chunks.at(-1)?.name !== "IEND") {
    const start = end;
    end += 12 + (start + 4 <= bytes.length ? bytes.readUInt32BE(start) : 0);
    if (end > bytes.length) throw new Error("it has been cut short");
    const name = bytes.toString("latin1", start + 4, start + 8);
    if (chunks.push({ name, data: bytes.subarray(start + 8, end - 4) }) > MOST_CHUNKS)
      throw new Error(`it has more than ${MOST_CHUNKS} chunks`);
  }
  return { chunks, end };
}

/** Inflates no more than the header allows. The library would take too much, and too little. */
function checkPixelData(header: Buffer, compressed: Buffer): void {
  const pixelBits = header.readUInt8(8) * (CHANNELS[header.readUInt8(9)] ?? 0);
  if (pixelBits === 0 || pixelBits > 64) throw new Error("its colour type is unknown");
  let expected = 0;
  for (const [left, top, across, down] of header.readUInt8(12) ? INTERLACED : PLAIN) {
    const columns = Math.ceil((header.readUInt32BE(0) - left) / across);
    const rows = Math.ceil((header.readUInt32BE(4) - top) / down);
    if (columns > 0) expected += rows * (1 + Math.ceil((columns * pixelBits) / 8));
  }
  try {
    if (inflateSync(compressed, { maxOutputLength: expected }).length === expected) return;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new Error("its pixels do not match its size");
}

/** On black, like the margins of `fit-longest`. */
function withoutAlpha(rgba: Buffer): Uint8Array {
  const rgb = new Uint8Array((rgba.length / 4) * 3);
  for (let from = 0, to = 0; from < rgba.length; from += 4) {
    const opacity = (rgba[from + 3] as number) / 255;
    for (let channel = 0; channel < 3; channel++)
      rgb[to++] = Math.round((rgba[from + channel] as number) * opacity);
  }
  return rgb;
}

export function openPng(bytes: Buffer): EncodedPicture {
  const { chunks, end } = chunksOf(bytes);
  const named = (wanted: string): Buffer[] =>
    chunks.filter(({ name }) => name === wanted).map(({ data }) => data);
  const [header, another] = named("IHDR");
  if (header?.length !== 13 || another) throw new Error("its header is damaged");
  return {
    width: header.readUInt32BE(0),
    height: header.readUInt32BE(4),
    exif: named("eXIf")[0],
    decode: () => {
      checkPixelData(header, Buffer.concat(named("IDAT")));
      return withoutAlpha(PNG.sync.read(bytes.subarray(0, end)).data);
    },
  };
}
