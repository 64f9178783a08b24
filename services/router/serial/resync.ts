/**
 * Finds the MCU's messages on a line that has no framing and no checksum. Noise between messages is
 * skipped. The stump of a message that a reset cut short is dropped, even if it claims the bytes that
 * follow as its own.
 */
import { encode, readEnvelope } from "../envelope.ts";
import { FramingError, Scanner } from "../scanner.ts";

/** What `Bridge.begin()` writes: the banner in most versions, and then the handshake, once. */
export const BANNER: Buffer = Buffer.from("MCU starting RPC Bridge communication");
const HANDSHAKE = Buffer.from(encode.request(0, "$/reset", []));
const RESTART = Buffer.concat([BANNER, HANDSHAKE]);

/** Over a second of the line. A head that claims more is noise. */
export const MOST_MCU_MESSAGE_BYTES: number = 16 * 1024;

/** A message's last bytes are taken for the start of a restart only from these lengths on. */
const LEAST_BANNER_PREFIX = 4;
const LEAST_HANDSHAKE_PREFIX = 2;

type Finding = number | "noise" | "unfinished";

/** The end of the message that starts here. The MCU's library writes the shortest heads. */
function messageAt(bytes: Buffer, start: number): Finding {
  const [head, type] = [bytes[start], bytes[start + 1]];
  if (head !== 0x93 && head !== 0x94) return "noise";
  if (type !== undefined && (head === 0x93 ? type !== 2 : type > 1)) return "noise";
  try {
    const end = new Scanner(MOST_MCU_MESSAGE_BYTES).endOf(bytes, start);
    if (end === undefined) return "unfinished";
    return readEnvelope(bytes.subarray(start, end)) === undefined ? "noise" : end;
  } catch (error) {
    if (error instanceof FramingError) return "noise";
    throw error;
  }
}

/** Whether a marker starts inside the message and goes on to `reach` or further. */
function overlap(
  bytes: Buffer,
  start: number,
  end: number,
  reach: number,
  marker: Buffer,
  leastPrefix: number,
): "yes" | "maybe" | undefined {
  for (let at = Math.max(start + 1, reach - marker.length); at < end; at++) {
    if (bytes[at] !== marker[0]) continue;
    const seen = bytes.subarray(at, at + marker.length);
    if (!seen.equals(marker.subarray(0, seen.length))) continue;
    if (seen.length === marker.length) return "yes";
    if (seen.length >= leastPrefix) return "maybe";
  }
  return undefined;
}

/** Whether the bytes from here on are whole messages and nothing else. */
function isCleanFrom(bytes: Buffer, start: number): boolean {
  let at: Finding = start;
  while (typeof at === "number" && at < bytes.length) at = messageAt(bytes, at);
  return at === bytes.length;
}

export class Resynchroniser {
  readonly #onMessage: (message: Buffer) => void;
  #held: Buffer = Buffer.alloc(0);

  constructor(onMessage: (message: Buffer) => void) {
    this.#onMessage = onMessage;
  }

  /** It holds bytes that it can judge only when more come, or none do. */
  get isUndecided(): boolean {
    return this.#held.length > 0;
  }

  push(chunk: Uint8Array): void {
    this.#held = Buffer.concat([this.#held, chunk]);
    this.#advance(false);
  }

  /** The line has gone quiet. An MCU never pauses inside a message. */
  settle(): void {
    this.#advance(true);
  }

  #advance(isQuiet: boolean): void {
    const bytes = this.#held;
    let at = 0;
    while (at < bytes.length) {
      const found = this.#judge(bytes, at, isQuiet);
      if (found === "unfinished") break;
      if (found !== "noise") this.#onMessage(bytes.subarray(at, found));
      at = found === "noise" ? at + 1 : found;
    }
    this.#held = bytes.subarray(at);
  }

  #judge(bytes: Buffer, start: number, isQuiet: boolean): Finding {
    const found = messageAt(bytes, start);
    if (found === "noise") return found;
    if (found === "unfinished") {
      if (!isQuiet) return found;
      // It is kept if nothing better follows: its rest may only be late.
      for (let at = start + 1; at < bytes.length; at++) if (isCleanFrom(bytes, at)) return "noise";
      return found;
    }
    // A sketch may print the banner, so that alone marks a stump only if it runs past the end.
    const signs = [
      overlap(bytes, start, found, found + 1, BANNER, LEAST_BANNER_PREFIX),
      overlap(bytes, start, found, found, RESTART, BANNER.length),
      overlap(bytes, start, found, found, HANDSHAKE, LEAST_HANDSHAKE_PREFIX),
    ];
    if (signs.includes("yes")) return "noise";
    return signs.includes("maybe") && !isQuiet ? "unfinished" : found;
  }
}
