/** The face of `arduino:dbstorage_tsstore`. */
import type { Caller } from "../../../kernel/caller.ts";
import type { Brick } from "../brick.ts";
import { brickCall } from "../running.ts";
import type { Series } from "./series.ts";
import type { Stored } from "./store-error.ts";

export type SampleValue = number | boolean | string;
/** Milliseconds since 1970, a date, `-1d` and the like, `now()`, or an ISO time with its zone. */
export type SampleTime = number | Date | string;
export type Aggregate = "mean" | "max" | "min" | "sum" | "count";

export interface Sample<Value extends SampleValue = SampleValue> {
  readonly measure: string;
  /** Milliseconds since 1970. Of a window, its end. */
  readonly time: number;
  readonly value: Value;
}

export interface SeriesOptions {
  /** A group of measures. Default: `arduino`. */
  readonly measurementName?: string;
}

export interface WriteOptions extends SeriesOptions {
  /** Default: now. */
  readonly time?: SampleTime;
}

export interface RangeOptions extends SeriesOptions {
  /** Included. Default: `-1d`. */
  readonly from?: SampleTime;
  /** Left out. By default the range ends just after now. */
  readonly to?: SampleTime;
}

export interface SampleQuery extends RangeOptions {
  /** Such as `5m`. It needs an `aggregate`. */
  readonly window?: string;
  readonly aggregate?: Aggregate;
  /** Counted in the `order`. Default: 1000. */
  readonly limit?: number;
  /** Default: `asc`, the oldest first. */
  readonly order?: "asc" | "desc";
}

export interface TsStore {
  /** Blocks until it is on the disk. It replaces a sample of the same measure and millisecond. */
  writeSample(measure: string, value: SampleValue, options?: WriteOptions): Stored;
  readLastSample<Value extends SampleValue = SampleValue>(
    measure: string,
    options?: RangeOptions,
  ): Stored<Sample<Value> | undefined>;
  readSamples<Value extends SampleValue = SampleValue>(
    measure: string,
    query?: SampleQuery,
  ): Stored<Sample<Value>[]>;
}

export const TS_STORE: Brick<Series> = {
  id: "arduino:dbstorage_tsstore",
  load: () => import("./series.ts"),
  check: async (setup) => (await import("./series.ts")).problemsOf(setup),
};

function call<Name extends keyof TsStore>(name: Name): TsStore[Name] {
  return brickCall(
    TS_STORE,
    `tsStore.${name}`,
    (series: Series, caller: Caller, ...args: unknown[]) => {
      caller.asThread("wait for a database");
      return series.call(name, args);
    },
  ) as TsStore[Name];
}

/** Readings with their times, in `data/time-series.sqlite`. */
export const tsStore: TsStore = {
  writeSample: call("writeSample"),
  readLastSample: call("readLastSample"),
  readSamples: call("readSamples"),
};
