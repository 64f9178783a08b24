/** A sample from a CBOR file, with its values in the structure or raw behind it. */
import { decodeFirst, type Token, Tokenizer, Type } from "cborg";
import { InputError, messageOf } from "../../files/input-error.ts";
import { acquiredSample } from "./acquisition.ts";
import type { Sample } from "./sample.ts";

const MOST_DEPTH = 64;
/** An empty list is one byte in the file and dozens in memory. */
const MOST_LISTS = 2 * 1024 * 1024;
/** CBOR's optional mark of itself. */
const SELF_DESCRIBED = Buffer.of(0xd9, 0xd9, 0xf7);

class BoundedTokenizer extends Tokenizer {
  /** The items that each open list or map still lacks. */
  readonly #lacking: number[] = [];
  #lists = 0;

  override next(): Token {
    const token = super.next();
    const lacking = this.#lacking;
    const left = lacking.pop();
    if (left !== undefined && token.type !== Type.break) lacking.push(left - 1);
    if (token.type === Type.array || token.type === Type.map) {
      if (lacking.push(token.value * (token.type === Type.map ? 2 : 1)) > MOST_DEPTH)
        throw new Error(`it is nested more than ${MOST_DEPTH} levels deep`);
      if (++this.#lists > MOST_LISTS) throw new Error(`it has more than ${MOST_LISTS} lists`);
    }
    while (lacking.at(-1) === 0) lacking.pop();
    return token;
  }
}

function withoutMark(bytes: Buffer): Buffer {
  return bytes.subarray(SELF_DESCRIBED.equals(bytes.subarray(0, 3)) ? 3 : 0);
}

/** Whether it starts as a small map whose first key is a short text. */
export function looksLikeCbor(bytes: Buffer): boolean {
  const [first = 0, second = 0] = withoutMark(bytes);
  return ((first > 0xa0 && first <= 0xa8) || first === 0xbf) && second >> 5 === 3;
}

export function cborSample(bytes: Buffer, where: string): Sample {
  const body = withoutMark(bytes);
  let value: unknown;
  let tail: Uint8Array;
  try {
    [value, tail] = decodeFirst(body, { tokenizer: new BoundedTokenizer(body) });
  } catch (error) {
    const cause = messageOf(error).replace("CBOR decode error: ", "");
    throw new InputError(where, `cannot be read as CBOR: ${cause}; is it whole, and one sample?`);
  }
  return acquiredSample({ value, locate: () => where }, where, Buffer.from(tail));
}
