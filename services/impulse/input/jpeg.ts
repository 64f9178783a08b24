/** Looks through a JPEG file's segments before the library decodes it. */
import { decode } from "jpeg-js";
import type { EncodedPicture } from "./picture.ts";

const END = 0xd9;
const SCAN = 0xda;
const EXIF = 0xe1;
const ADOBE = 0xee;
/** Baseline, extended and progressive. */
const KNOWN_FRAMES = [0xc0, 0xc1, 0xc2];
const OTHER_FRAMES = [0xc3, 0xc5, 0xc6, 0xc7, 0xc9, 0xca, 0xcb, 0xcd, 0xce, 0xcf];
/** Each scan is a pass over the whole picture, and may be a few bytes. Encoders write about ten. */
const MOST_SCANS = 64;
const MOST_SEGMENTS = 4096;

interface Segment {
  readonly marker: number;
  readonly data: Buffer;
}

export function isJpeg(bytes: Buffer): boolean {
  return bytes[0] === 0xff && bytes[1] === 0xd8;
}

function segmentsOf(bytes: Buffer): { segments: Segment[]; end: number } {
  const segments: Segment[] = [];
  for (let at = 2; at + 1 < bytes.length; at++) {
    const marker = bytes[at + 1] as number;
    // Within a scan, 0xFF comes before a stuffed zero, a restart or more 0xFF.
    if (bytes[at] !== 0xff || marker === 0 || marker === 0xff || marker >> 3 === 0xd0 >> 3)
      continue;
    if (marker === END) return { segments, end: at + 2 };
    if (at + 4 > bytes.length) break;
    const end = at + 2 + bytes.readUInt16BE(at + 2);
    if (segments.push({ marker, data: bytes.subarray(at + 4, end) }) > MOST_SEGMENTS)
      throw new Error(`it has more than ${MOST_SEGMENTS} segments`);
    at = end - 1;
  }
  throw new Error("it has been cut short");
}

export function openJpeg(bytes: Buffer): EncodedPicture {
  const { segments, end } = segmentsOf(bytes);
  const marked = (...markers: number[]): Buffer[] =>
    segments.filter(({ marker }) => markers.includes(marker)).map(({ data }) => data);
  const [frame, another] = marked(...KNOWN_FRAMES);
  if (marked(...OTHER_FRAMES).length > 0 || (frame && frame[0] !== 8))
    throw new Error("it is a lossless, arithmetic-coded or 12-bit JPEG");
  const scans = marked(SCAN).length;
  if (!frame || frame.length < 6 || another || scans === 0)
    throw new Error("its header is damaged");
  if (scans > MOST_SCANS) throw new Error(`it has more than ${MOST_SCANS} scans`);

  const width = frame.readUInt16BE(3);
  const height = frame.readUInt16BE(1);
  const isStoredAsRgb = frame[5] === 3 && marked(ADOBE)[0]?.[11] === 0;
  return {
    width,
    height,
    exif: marked(EXIF)
      .find((data) => data.toString("latin1", 0, 6) === "Exif\0\0")
      ?.subarray(6),
    decode: () => {
      const { data } = decode(bytes.subarray(0, end), {
        useTArray: true,
        formatAsRGBA: false,
        colorTransform: isStoredAsRgb ? false : undefined,
        maxResolutionInMP: (width * height + 1) / 1e6,
      });
      if (data.length !== width * height * 3) throw new Error("its pixels do not match its size");
      return data;
    },
  };
}
