/** Reads what the PC sends. */
import type { Readable } from "node:stream";

/** A link that has died without a word must not hold the lock for good. */
const MOST_SILENCE_MILLIS = 60_000;
const MOST_LINE_BYTES = 32 * 1024 * 1024;

export class Inbox {
  readonly #stream: Readable;
  readonly #chunks: AsyncIterator<Buffer>;
  #rest: Buffer = Buffer.alloc(0);

  constructor(stream: Readable) {
    this.#stream = stream;
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  async line(): Promise<string> {
    const parts: Buffer[] = [];
    for (let length = 0; length < MOST_LINE_BYTES; ) {
      await this.#fill();
      const end = this.#rest.indexOf("\n");
      length += this.#rest.length;
      parts.push(this.#take(end < 0 ? Infinity : end + 1));
      if (end >= 0) return Buffer.concat(parts).toString();
    }
    throw new Error("the list of files is over 32 MB");
  }

  async bytes(count: number): Promise<Buffer> {
    const bytes = Buffer.alloc(count);
    for (let filled = 0; filled < count; ) {
      await this.#fill();
      filled += this.#take(count - filled).copy(bytes, filled);
    }
    return bytes;
  }

  #take(most: number): Buffer {
    const taken = this.#rest.subarray(0, most);
    this.#rest = this.#rest.subarray(taken.length);
    return taken;
  }

  async #fill(): Promise<void> {
    if (this.#rest.length > 0) return;
    const timer = setTimeout(
      () => this.#stream.destroy(new Error("the PC has sent nothing for a minute")),
      MOST_SILENCE_MILLIS,
    );
    const next = await this.#chunks.next().finally(() => clearTimeout(timer));
    if (next.done) throw new Error("the connection ended before all files had arrived");
    this.#rest = next.value;
  }
}
