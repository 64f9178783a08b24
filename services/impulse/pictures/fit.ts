import { readStart } from "../../files/text-file.ts";
import { decodePicture, fitPicture, fromRgb565, type Picture } from "../input/picture.ts";
import type { FitRequest, Fitted } from "./protocol.ts";
import { MOST_PICTURE_BYTES, type PictureSource } from "./source.ts";

/** Throws an `InputError`. */
export function readPicture(source: PictureSource): Picture {
  if (source instanceof Uint8Array) return decodePicture(source, "the picture");
  if (typeof source !== "string")
    return fromRgb565(source.rgb565, source.width, source.height, source.byteOrder ?? "big");
  // One byte more than the limit is enough to be refused.
  return decodePicture(readStart(source, MOST_PICTURE_BYTES + 1).bytes, source);
}

export function fit({ source, target }: FitRequest): Fitted {
  return fitPicture(readPicture(source), target.width, target.height, target.resizeMode);
}
