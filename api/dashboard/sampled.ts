/** A measurement that all pages share. It is the same object until it has expired, and differs. */
export class Sampled<Value> {
  readonly #measure: () => Value;
  #isFresh = false;
  #last: { readonly value: Value; readonly json: string } | undefined;

  constructor(measure: () => Value) {
    this.#measure = measure;
  }

  get value(): Value {
    if (this.#last !== undefined && this.#isFresh) return this.#last.value;
    this.#isFresh = true;
    const value = this.#measure();
    const json = JSON.stringify(value);
    if (json !== this.#last?.json) this.#last = { value, json };
    return this.#last.value;
  }

  expire(): void {
    this.#isFresh = false;
  }
}
