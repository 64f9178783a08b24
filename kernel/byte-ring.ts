/** A pipe's buffer. */
export class ByteRing {
  used = 0;
  readonly #capacity: number;
  #bytes: Uint8Array;
  #head = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#bytes = new Uint8Array(capacity);
  }

  get free(): number {
    return Math.max(0, this.#capacity - this.used);
  }

  /** Takes as much as fits, and gives the count. */
  write(source: Uint8Array): number {
    const count = Math.min(source.length, this.free);
    if (count === 0) return 0;
    const tail = (this.#head + this.used) % this.#bytes.length;
    const beforeWrap = Math.min(count, this.#bytes.length - tail);
    this.#bytes.set(source.subarray(0, beforeWrap), tail);
    this.#bytes.set(source.subarray(beforeWrap, count));
    this.used += count;
    return count;
  }

  /** Fills as much of `target` as it can, and gives the count. */
  read(target: Uint8Array): number {
    const count = Math.min(target.length, this.used);
    if (count === 0) return 0;
    const beforeWrap = Math.min(count, this.#bytes.length - this.#head);
    target.set(this.#bytes.subarray(this.#head, this.#head + beforeWrap));
    target.set(this.#bytes.subarray(0, count - beforeWrap), beforeWrap);
    this.#head = (this.#head + count) % this.#bytes.length;
    this.used -= count;
    return count;
  }

  /** Puts bytes back in front, past the capacity if need be. */
  unread(bytes: Uint8Array): void {
    const used = bytes.length + this.used;
    const joined = new Uint8Array(Math.max(used, this.#capacity));
    joined.set(bytes);
    this.read(joined.subarray(bytes.length));
    this.#bytes = joined;
    this.#head = 0;
    this.used = used;
  }
}
