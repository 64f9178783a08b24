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

/** A length that noise has changed shows in this many whole messages in a row inside the claimed bytes. */
const CONVINCING_RUN = 8;
const LEAST_SUSPECT_BYTES = 256;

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

/**
 * The last place at which the stream is plainly going on: a restart, a long run of whole messages, or
 * on a quiet line any run that reaches the end. An unfinished message before it is a stump.
 */
function lastSignOfLife(bytes: Buffer, isQuiet: boolean): number {
  const restart = bytes.lastIndexOf(RESTART);
  if (!isQuiet && bytes.length < LEAST_SUSPECT_BYTES) return restart;
  const runs = new Uint8Array(bytes.length + 1);
  for (let at = bytes.length - 1; at > restart; at--) {
    const end = messageAt(bytes, at);
    if (typeof end !== "number") continue;
    runs[at] = 1 + (runs[end] as number);
    if (runs[at] === CONVINCING_RUN || (isQuiet && end === bytes.length)) return at;
  }
  return restart;
}

function judge(bytes: Buffer, start: number, isQuiet: boolean): Finding | "undecided" {
  const found = messageAt(bytes, start);
  if (typeof found !== "number") return found;
  // A sketch may print the banner, so that alone marks a stump only if it runs past the end.
  const signs = [
    overlap(bytes, start, found, found + 1, BANNER, LEAST_BANNER_PREFIX),
    overlap(bytes, start, found, found, RESTART, BANNER.length),
    overlap(bytes, start, found, found, HANDSHAKE, LEAST_HANDSHAKE_PREFIX),
  ];
  if (signs.includes("yes")) return "noise";
  return signs.includes("maybe") && !isQuiet ? "undecided" : found;
}

export class Resynchroniser {
  readonly #onMessage: (message: Buffer) => void;
  #held: Buffer = Buffer.alloc(0);
  /** The first byte held has ended a message already, but may really have been the handshake's. */
  #isFirstSpent = false;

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
    if (this.#isFirstSpent) {
      const seen = bytes.subarray(0, HANDSHAKE.length);
      if (!seen.equals(HANDSHAKE.subarray(0, seen.length))) at = 1;
      else if (seen.length < HANDSHAKE.length) return;
      this.#isFirstSpent = false;
    }
    let signOfLife: number | undefined;
    while (at < bytes.length) {
      const found = judge(bytes, at, isQuiet);
      if (found === "unfinished") signOfLife ??= lastSignOfLife(bytes, isQuiet);
      if (found === "undecided" || (found === "unfinished" && at >= (signOfLife as number))) break;
      if (typeof found === "number") this.#onMessage(bytes.subarray(at, found));
      at = typeof found === "number" ? found : at + 1;
      this.#isFirstSpent = found === bytes.length && bytes.at(-1) === HANDSHAKE[0];
    }
    this.#held = bytes.subarray(this.#isFirstSpent ? -1 : at);
  }
}
