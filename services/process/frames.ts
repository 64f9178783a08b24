/** Messages on a channel between two processes: a 32-bit length, then a value as JSON or as V8 serialises it. */
import { deserialize, serialize } from "node:v8";

const HEADER_BYTES = 4;

/** The other side has sent what is no message. */
export class ProtocolError extends Error {}

const OPENING_BRACE = 0x7b;
const DEEPEST_JSON = 4;

/** Whether JSON gives the value back exactly. */
function fitsJson(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== "object" || value === null)
    return value === null || typeof value === "string" || typeof value === "boolean";
  if (
    depth === DEEPEST_JSON ||
    !(Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype)
  )
    return false;
  return Object.values(value).every((item) => fitsJson(item, depth + 1));
}

/** Most messages are a few numbers and names, for which JSON is much the faster. */
export function encodeFrame(message: object): Buffer {
  const isPlain = Object.values(message).every(
    (field) => field === undefined || fitsJson(field, 0),
  );
  const body = isPlain ? Buffer.from(JSON.stringify(message)) : serialize(message);
  const frame = Buffer.allocUnsafe(HEADER_BYTES + body.length);
  frame.writeUInt32LE(body.length);
  body.copy(frame, HEADER_BYTES);
  return frame;
}

export class FrameReader {
  readonly #mostBytes: number;
  #chunks: Buffer[] = [];
  #held = 0;
  /** Nothing is joined until this much is there, so a large frame costs one copy. */
  #needed = HEADER_BYTES;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  /** Takes the chunk over. Throws a `ProtocolError`. */
  push(chunk: Buffer, onMessage: (message: unknown, bytes: number) => void): void {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#needed) return;

    let data = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    while (data.length >= HEADER_BYTES) {
      const length = data.readUInt32LE();
      if (length > this.#mostBytes) throw new ProtocolError(`a message of ${length} bytes`);
      if (data.length < HEADER_BYTES + length) break;
      onMessage(decode(data.subarray(HEADER_BYTES, HEADER_BYTES + length)), length);
      data = data.subarray(HEADER_BYTES + length);
    }
    this.#chunks = data.length === 0 ? [] : [data];
    this.#held = data.length;
    this.#needed = HEADER_BYTES + (data.length < HEADER_BYTES ? 0 : data.readUInt32LE());
  }
}

function decode(body: Buffer): unknown {
  try {
    return body[0] === OPENING_BRACE ? JSON.parse(body.toString()) : deserialize(body);
  } catch {
    throw new ProtocolError("bytes that are no message");
  }
}
