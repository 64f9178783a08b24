/** Pictures from files and cameras, and what a model takes of them. */
import { InputError, messageOf } from "../../files/input-error.ts";
import { tooLarge } from "../../files/text-file.ts";
import type { ResizeMode } from "../model.ts";
import { MOST_PICTURE_BYTES } from "../pictures/source.ts";
import { isJpeg, openJpeg } from "./jpeg.ts";
import { upright } from "./orientation.ts";
import { type Placement, place, type Size } from "./placement.ts";
import { isPng, openPng } from "./png.ts";
import { scaleInto } from "./scale.ts";

export interface Picture extends Size {
  /** Red, green and blue of each pixel, row by row from the top left. */
  readonly rgb: Uint8Array;
}

/** A file whose header has been read, and whose pixels have not. */
export interface EncodedPicture extends Size {
  readonly exif: Buffer | undefined;
  readonly decode: () => Uint8Array;
}

const MOST_PIXELS = 4096 * 4096;
const MOST_SIDE = 16384;

function checkSize({ width, height }: Size, where: string): void {
  if (![width, height].every((side) => Number.isInteger(side) && side > 0))
    throw new InputError(where, `is ${width}x${height}; each side must be 1 or more whole pixels`);
  if (width * height > MOST_PIXELS || Math.max(width, height) > MOST_SIDE)
    throw new InputError(
      where,
      `is ${width}x${height}, and the limit is ${MOST_PIXELS} pixels, ${MOST_SIDE} on a side; scale it down`,
    );
}

/** A PNG or JPEG file as a viewer shows it on black: turned upright, and without transparency. */
export function decodePicture(bytes: Uint8Array, where: string): Picture {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.length > MOST_PICTURE_BYTES) throw tooLarge(where, MOST_PICTURE_BYTES, "scale it down");
  if (!isPng(file) && !isJpeg(file))
    throw new InputError(where, "is neither PNG nor JPEG; save it as one of them");
  try {
    const { width, height, exif, decode } = isPng(file) ? openPng(file) : openJpeg(file);
    checkSize({ width, height }, where);
    return upright({ width, height, rgb: decode() }, exif);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      where,
      `cannot be decoded: ${messageOf(error)}; save it again as an ordinary PNG or JPEG`,
    );
  }
}

/** A camera's frame of two bytes a pixel: five bits of red, six of green, five of blue. */
export function fromRgb565(
  bytes: Uint8Array,
  width: number,
  height: number,
  byteOrder: "big" | "little",
): Picture {
  const where = "the RGB565 frame";
  checkSize({ width, height }, where);
  if (bytes.length !== width * height * 2)
    throw new InputError(
      where,
      `has ${bytes.length} bytes, and ${width}x${height} pixels are ${width * height * 2}; check its size`,
    );
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const rgb = new Uint8Array(width * height * 3);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const word = view.getUint16(pixel * 2, byteOrder === "little");
    rgb[pixel * 3] = Math.round(((word >> 11) * 255) / 31);
    rgb[pixel * 3 + 1] = Math.round((((word >> 5) & 63) * 255) / 63);
    rgb[pixel * 3 + 2] = Math.round(((word & 31) * 255) / 31);
  }
  return { width, height, rgb };
}

/** One value of 0xRRGGBB for each pixel, which grey models take too. */
export function fitPicture(
  picture: Picture,
  width: number,
  height: number,
  mode: ResizeMode,
): { values: Float32Array; placement: Placement } {
  checkSize(picture, "the picture");
  checkSize({ width, height }, "the model's input");
  if (picture.rgb.length !== picture.width * picture.height * 3)
    throw new InputError(
      "the picture",
      `has ${picture.rgb.length} bytes; give three for each of its ${picture.width}x${picture.height} pixels`,
    );
  const placement = place(picture, { width, height }, mode);
  const values = new Float32Array(width * height);
  scaleInto(values, width, picture, placement);
  return { values, placement };
}
