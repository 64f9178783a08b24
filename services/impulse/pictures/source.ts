/** A camera's frame, at two bytes a pixel. */
export interface Rgb565Frame {
  readonly rgb565: Uint8Array;
  readonly width: number;
  readonly height: number;
  /** Default: big. */
  readonly byteOrder?: "big" | "little";
}

/** The path or the bytes of a PNG or JPEG file, or a raw frame. */
export type PictureSource = string | Uint8Array | Rgb565Frame;

/** Of a PNG or JPEG file. */
export const MOST_PICTURE_BYTES: number = 32 * 1024 * 1024;
