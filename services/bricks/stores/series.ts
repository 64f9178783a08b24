/** The workings of `tsStore`. */
import { join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Clock } from "../../../kernel/clock.ts";
import { messageOf } from "../../files/input-error.ts";
import { failing } from "../arguments.ts";
import type { BrickContext, BrickSetup } from "../brick.ts";
import { checkName, checkOptions, refuse } from "./arguments.ts";
import { startThread } from "./hosts.ts";
import { JobQueue } from "./job-queue.ts";
import { libraryProblems } from "./library.ts";
import { type Cell, MOST_ROWS, type Statement } from "./protocol.ts";
import {
  AGGREGATES,
  age,
  insertSample,
  READ_ODOMETER,
  SCHEMA,
  type SeriesKey,
  sampleValueOf,
  selectSamples,
  selectWindows,
} from "./series-file.ts";
import { type Stored, StoreError } from "./store-error.ts";
import { parseSpan, timeOf } from "./times.ts";
import type {
  RangeOptions,
  Sample,
  SampleQuery,
  SampleValue,
  SeriesOptions,
  TsStore,
  WriteOptions,
} from "./ts-store.ts";

const MOST_TEXT = 16_384;
const RANGE_OPTIONS = ["measurementName", "from", "to"] as const;

function retentionOf({ variables: { TS_RETENTION: given = "7d" } }: BrickSetup): number {
  if (given === "forever") return Infinity;
  return parseSpan(given) || refuse("TS_RETENTION", "a span such as 7d or 12h, or forever", given);
}

function keyOf(measure: string, { measurementName = "arduino" }: SeriesOptions): SeriesKey {
  return [checkName("measurementName", measurementName), checkName("the measure", measure)];
}

function queryOf(measure: string, query: SampleQuery, now: number, retention: number): Statement {
  checkOptions(query, [...RANGE_OPTIONS, "window", "aggregate", "limit", "order"]);
  const { from = "-1d", to = "now()", window, aggregate, limit = 1000, order = "asc" } = query;
  if (order !== "asc" && order !== "desc") refuse("order", "asc or desc", order);
  if (!Number.isInteger(limit) || limit < 1 || limit > MOST_ROWS)
    refuse("limit", `a whole number from 1 to ${MOST_ROWS}`, limit);
  const selection = {
    key: keyOf(measure, query),
    from: Math.max(timeOf("from", from, now), now - retention),
    // What was written in this very millisecond is to be found.
    to: to === "now()" ? now + 1 : timeOf("to", to, now),
    order,
    limit,
  };
  if (window === undefined && aggregate === undefined) return selectSamples(selection);
  if (typeof aggregate !== "string" || !Object.hasOwn(AGGREGATES, aggregate))
    refuse("a window's aggregate", `one of ${Object.keys(AGGREGATES).join(", ")}`, aggregate);
  const span = parseSpan(window ?? "") || refuse("window", "a span such as 30s, 5m or 1h", window);
  return selectWindows(selection, span, aggregate);
}

export class Series {
  readonly #queue: JobQueue;
  readonly #file: string;
  readonly #clock: Clock;
  readonly #retention: number;
  /** It stands still in virtual time. */
  readonly #odometer: () => number;

  constructor(queue: JobQueue, file: string, clock: Clock, retention: number, mileage: number) {
    this.#queue = queue;
    this.#file = file;
    this.#clock = clock;
    this.#retention = retention;
    const startedAt = clock.now();
    this.#odometer = () =>
      mileage + (clock.isVirtual ? 0 : Math.floor((clock.now() - startedAt) / 1000));
  }

  call(name: keyof TsStore, args: unknown[]): Stored<unknown> {
    return failing<unknown, StoreError>(StoreError, () => Reflect.apply(this[name], this, args));
  }

  writeSample(measure: string, value: SampleValue, options: WriteOptions = {}): Stored {
    const { time: given = "now()" } = checkOptions(options, ["measurementName", "time"]);
    const isText = typeof value === "string" && value.length <= MOST_TEXT;
    if (!isText && typeof value !== "boolean" && !Number.isFinite(value))
      refuse("the value", `a finite number, a boolean or up to ${MOST_TEXT} characters`, value);
    const now = this.#clock.wallMillis();
    const time = timeOf("time", given, now);
    const odometer = this.#odometer();
    // A sample of the future starts to age when its time comes.
    const mileage = odometer + Math.max(0, time - now);
    const statements = [
      ...insertSample(keyOf(measure, options), time, value, mileage),
      ...(this.#clock.isVirtual ? [] : age(odometer, this.#retention)),
    ];
    return Effect.asVoid(this.#queue.run({ file: this.#file, kind: "write", statements }));
  }

  readSamples(measure: string, query: SampleQuery = {}): Stored<Sample[]> {
    const statements = [queryOf(measure, query, this.#clock.wallMillis(), this.#retention)];
    return Effect.map(this.#queue.run({ file: this.#file, kind: "as is", statements }), (results) =>
      results
        .flatMap(({ rows }) => rows)
        .map(([time, value]) => ({
          measure,
          time: Number(time),
          value: sampleValueOf(value as Cell),
        })),
    );
  }

  readLastSample(measure: string, options: RangeOptions = {}): Stored<Sample | undefined> {
    const query = { ...checkOptions(options, RANGE_OPTIONS), order: "desc", limit: 1 } as const;
    return Effect.map(this.readSamples(measure, query), ([last]) => last);
  }
}

export function problemsOf(setup: BrickSetup): string[] {
  try {
    retentionOf(setup);
    return libraryProblems();
  } catch (error) {
    return [messageOf(error), ...libraryProblems()];
  }
}

export function start(context: BrickContext): Effect.Effect<Series, StoreError, Scope> {
  const { clock } = context.domain.kernel;
  const file = join(context.folder, "data", "time-series.sqlite");
  return Effect.gen(function* () {
    const retention = yield* failing(StoreError, () => Effect.succeed(retentionOf(context)));
    const queue = yield* JobQueue.open(context.domain, startThread, { schema: SCHEMA });
    const [odometer] = yield* queue.run({ file, kind: "as is", statements: [READ_ODOMETER] });
    return new Series(queue, file, clock, retention, Number(odometer?.rows[0]?.[0] ?? 0));
  });
}
