/** A camera stores the pixels as its sensor saw them, and notes in EXIF how it was held. */
import type { Picture } from "./picture.ts";

const ORIENTATION_TAG = 0x0112;
const ENTRY_BYTES = 12;

/** From 1, which is upright, to 8. Damaged EXIF counts as upright, as it does in viewers. */
function orientationIn(exif: Buffer): number {
  if (exif.length < 8) return 1;
  const view = new DataView(exif.buffer, exif.byteOffset, exif.length);
  const isLittle = exif.toString("latin1", 0, 2) === "II";
  const directory = view.getUint32(4, isLittle);
  if (directory + 2 > exif.length) return 1;
  const end = Math.min(
    exif.length,
    directory + 2 + view.getUint16(directory, isLittle) * ENTRY_BYTES,
  );
  for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES)
    if (view.getUint16(at, isLittle) === ORIENTATION_TAG) return view.getUint16(at + 8, isLittle);
  return 1;
}

export function upright(stored: Picture, exif: Buffer | undefined): Picture {
  const orientation = exif ? orientationIn(exif) : 1;
  if (orientation < 2 || orientation > 8) return stored;
  const isTransposed = orientation >= 5;
  const isMirrored = [2, 3, 6, 7].includes(orientation);
  const isFlipped = [3, 4, 7, 8].includes(orientation);
  const width = isTransposed ? stored.height : stored.width;
  const height = isTransposed ? stored.width : stored.height;
  const rgb = new Uint8Array(stored.rgb.length);
  for (let y = 0, to = 0; y < height; y++) {
    const row = isFlipped ? height - 1 - y : y;
    for (let x = 0; x < width; x++) {
      const column = isMirrored ? width - 1 - x : x;
      const from = (isTransposed ? column * height + row : row * width + column) * 3;
      for (let channel = 0; channel < 3; channel++)
        rgb[to++] = stored.rgb[from + channel] as number;
    }
  }
  return { width, height, rgb };
}
