/** In milliseconds. The percentiles are at most an eighth too high. */
export interface Latency {
  readonly p50: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
}

/** Each doubling has eight buckets. */
const PRECISION_BITS = 3;
/** 35 minutes. */
const MOST_MICROS = 2 ** 31 - 1;

/** Reading the clock takes longer than a light call, so calls that have been quicker than this are timed in batches. */
const QUICK_MICROS = 2;
const BATCH_CALLS = 256;

/** Times calls into a histogram of fixed size. One call of a batch is charged with all of its time. */
export class Latencies {
  readonly #counts = new Float64Array(32 << PRECISION_BITS);
  #total = 0;
  #max = 0;
  /** How many calls may be timed together now. */
  batch = 1;

  record(micros: number, calls: number): void {
    const value = Math.min(micros, MOST_MICROS);
    const shift = Math.max(0, 31 - Math.clz32(value) - PRECISION_BITS);
    (this.#counts[(shift << PRECISION_BITS) + (value >> shift)] as number)++;
    (this.#counts[0] as number) += calls - 1;
    this.#total += calls;
    this.#max = Math.max(this.#max, micros);
    this.batch = micros <= QUICK_MICROS * calls ? BATCH_CALLS : 1;
  }

  summary(): Latency {
    return { p50: this.#at(0.5), p95: this.#at(0.95), p99: this.#at(0.99), max: this.#max / 1000 };
  }

  #at(share: number): number {
    let seen = 0;
    const bucket = this.#counts.findIndex((count) => {
      seen += count;
      return seen >= share * this.#total;
    });
    const shift = Math.max(0, (bucket >> PRECISION_BITS) - 1);
    const highest = (bucket - (shift << PRECISION_BITS) + 1) * 2 ** shift - 1;
    return Math.min(highest, this.#max) / 1000;
  }
}
