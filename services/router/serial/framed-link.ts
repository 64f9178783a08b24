/** Recognises the newer "reliable" serial link: COBS frames with a CRC-32, each ended by a zero. */

/** Four bytes of header, and four of checksum. */
const LEAST_FRAME_BYTES = 8;
/** It opens with short frames, and repeats them until it is answered. */
const MOST_OPENING_BYTES = 64;
const VERSION = 1;

function unstuff(stuffed: readonly number[]): Buffer | undefined {
  const bytes: number[] = [];
  for (let at = 0; at < stuffed.length; ) {
    const run = stuffed[at] as number;
    if (at + run > stuffed.length) return undefined;
    bytes.push(...stuffed.slice(at + 1, at + run));
    at += run;
    if (at < stuffed.length) bytes.push(0);
  }
  return Buffer.from(bytes);
}

function isFrame(stuffed: readonly number[]): boolean {
  const frame = stuffed.length > LEAST_FRAME_BYTES ? unstuff(stuffed) : undefined;
  if (frame === undefined || frame.readUInt8() >> 4 !== VERSION) return false;
  // Loaded here, because it would add to every start of the runtime.
  const { crc32 } = process.getBuiltinModule("node:zlib");
  return crc32(frame.subarray(0, -4)) === frame.readUInt32LE(frame.length - 4);
}

export class FramedLinkDetector {
  #stuffed: number[] = [];

  /** True if a valid frame ends in these bytes. */
  push(bytes: Uint8Array): boolean {
    let hasFrame = false;
    for (const byte of bytes) {
      if (byte === 0) {
        hasFrame ||= isFrame(this.#stuffed);
        this.#stuffed = [];
      } else if (this.#stuffed.length <= MOST_OPENING_BYTES) this.#stuffed.push(byte);
    }
    return hasFrame;
  }
}
