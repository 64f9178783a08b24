/** Buffered values, of which the oldest form the window. A shift may pass them, and then skips those to come. */
export class WindowRing {
  readonly #values: Float32Array;
  readonly #windowSize: number;
  #first = 0;
  #stored = 0;
  #toSkip = 0;

  constructor(capacity: number, windowSize: number) {
    this.#values = new Float32Array(capacity);
    this.#windowSize = windowSize;
  }

  /** How many values `add` takes now. */
  get free(): number {
    return this.#toSkip + this.#values.length - this.#stored;
  }

  get hasWindow(): boolean {
    return this.#stored >= this.#windowSize;
  }

  /** There must be room. */
  add(values: Float32Array): void {
    const kept = values.subarray(this.#toSkip);
    this.#toSkip -= values.length - kept.length;
    const at = (this.#first + this.#stored) % this.#values.length;
    const beforeEnd = this.#values.length - at;
    this.#values.set(kept.subarray(0, beforeEnd), at);
    this.#values.set(kept.subarray(beforeEnd));
    this.#stored += kept.length;
  }

  shift(count: number): void {
    const dropped = Math.min(count, this.#stored);
    this.#first = (this.#first + dropped) % this.#values.length;
    this.#stored -= dropped;
    this.#toSkip += count - dropped;
  }

  /** A copy. There must be one. */
  window(): Float32Array {
    const window = new Float32Array(this.#windowSize);
    const head = this.#values.subarray(this.#first, this.#first + window.length);
    window.set(head);
    window.set(this.#values.subarray(0, window.length - head.length), head.length);
    return window;
  }

  clear(): void {
    this.#stored = 0;
    this.#toSkip = 0;
  }
}
