/** Cuts the two streams of the .eim protocol into messages. */
import { MOST_MESSAGE_BYTES } from "./protocol.ts";

/**
 * Gives the messages that a chunk completes, which may share its memory; it keeps none of that.
 * Throws a `RangeError` at a message that is too large.
 */
export type Splitter = (chunk: Buffer) => Buffer[];

const [OPEN, CLOSE] = [0x7b, 0x7d];

/** `endIn` finds the end of the current message, or gives -1. It is shown each byte once. */
function splitter(
  endIn: (chunk: Buffer, from: number) => number,
  hasBegun: () => boolean = () => true,
): Splitter {
  let parts: Buffer[] = [];
  let size = 0;
  return (chunk) => {
    const messages: Buffer[] = [];
    for (let from = 0; from < chunk.length; ) {
      const end = endIn(chunk, from);
      if (end < 0 && !hasBegun()) break;
      const part = chunk.subarray(from, end < 0 ? chunk.length : end + 1);
      from += part.length;
      size += part.length;
      if (size > MOST_MESSAGE_BYTES) throw new RangeError("a message is larger than 32 MiB");
      parts.push(end < 0 ? Buffer.from(part) : part);
      if (end < 0) break;
      messages.push(parts.length === 1 ? part : Buffer.concat(parts, size));
      parts = [];
      size = 0;
    }
    return messages;
  };
}

/** A reply ends with a NUL. */
export function replySplitter(): Splitter {
  const split = splitter((chunk, from) => chunk.indexOf(0, from));
  return (chunk) => split(chunk).map((reply) => reply.subarray(0, -1));
}

/** A request ends where its braces balance, even those in strings. Bytes between two are ignored. */
export function requestSplitter(): Splitter {
  let depth = 0;
  const endIn = (chunk: Buffer, from: number): number => {
    for (let at = from; at < chunk.length; ) {
      const close = chunk.indexOf(CLOSE, at);
      const span = chunk.subarray(at, close < 0 ? chunk.length : close);
      for (let open = span.indexOf(OPEN); open >= 0; open = span.indexOf(OPEN, open + 1)) depth++;
      if (close < 0) break;
      if (depth > 0 && --depth === 0) return close;
      at = close + 1;
    }
    return -1;
  };
  // A newline that was kept would have every request copied, into memory that only a full collection frees.
  const split = splitter(endIn, () => depth > 0);
  return (chunk) => split(chunk).map((request) => request.subarray(request.indexOf(OPEN)));
}
