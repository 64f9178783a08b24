/**
 * The file of `tsStore`, and the statements on it. A number is a REAL, and a boolean an INTEGER.
 *
 * Reads leave out what has expired by its date. But a board may boot with any date, so none deletes
 * a sample: that goes by its `mileage` on an odometer of the real milliseconds for which the store has run.
 */
import type { Cell, Settings, Statement } from "./protocol.ts";
import type { Aggregate, SampleValue } from "./ts-store.ts";

export const SCHEMA: NonNullable<Settings["schema"]> = {
  version: 1,
  statements: `
    CREATE TABLE series (
      id INTEGER PRIMARY KEY, measurement TEXT NOT NULL, measure TEXT NOT NULL,
      UNIQUE (measurement, measure));
    CREATE TABLE samples (
      series INTEGER NOT NULL, time INTEGER NOT NULL, value NOT NULL, mileage INTEGER NOT NULL,
      PRIMARY KEY (series, time)) WITHOUT ROWID;
    CREATE INDEX samples_by_mileage ON samples (mileage);
    CREATE TABLE odometer (millis INTEGER NOT NULL);
    INSERT INTO odometer VALUES (0)`,
};

export const AGGREGATES: Readonly<Record<Aggregate, string>> = {
  mean: "avg",
  max: "max",
  min: "min",
  sum: "total",
  count: "count",
};

const MOST_PRUNED = 32;
const SERIES = "(SELECT id FROM series WHERE measurement = ? AND measure = ?)";
const RANGE = `FROM samples WHERE series = ${SERIES} AND time >= ? AND time < ?`;

export type SeriesKey = readonly [measurement: string, measure: string];

export interface Selection {
  readonly key: SeriesKey;
  readonly from: number;
  readonly to: number;
  readonly order: "asc" | "desc";
  readonly limit: number;
}

export const READ_ODOMETER: Statement = { text: "SELECT millis FROM odometer" };

export function insertSample(
  key: SeriesKey,
  time: number,
  value: SampleValue,
  mileage: number,
): Statement[] {
  const cell = typeof value === "boolean" ? BigInt(value) : value;
  return [
    { text: "INSERT OR IGNORE INTO series (measurement, measure) VALUES (?, ?)", values: key },
    {
      text: `INSERT OR REPLACE INTO samples VALUES (${SERIES}, ?, ?, ?)`,
      values: [...key, time, cell, mileage],
    },
  ];
}

/** Moves the odometer on, and deletes a few of the samples that have expired by it. */
export function age(odometer: number, retention: number): Statement[] {
  return [
    { text: "UPDATE odometer SET millis = ?", values: [odometer] },
    {
      text: `DELETE FROM samples WHERE (series, time) IN
        (SELECT series, time FROM samples WHERE mileage < ? ORDER BY mileage LIMIT ${MOST_PRUNED})`,
      values: [odometer - retention],
    },
  ];
}

/** Text is read as bytes: the library cuts it at a NUL, and aborts the process if it is damaged. */
export function selectSamples({ key, from, to, order, limit }: Selection): Statement {
  return {
    text: `SELECT time, iif(typeof(value) = 'text', CAST(value AS BLOB), value)
      ${RANGE} ORDER BY time ${order} LIMIT ?`,
    values: [...key, from, to, limit],
  };
}

/** As in InfluxDB, windows are counted from 1970, and each has the time of its end, or of the range's. */
export function selectWindows(
  { key, from, to, order, limit }: Selection,
  window: number,
  aggregate: Aggregate,
): Statement {
  const origin = Math.floor(from / window) * window;
  const numeric = aggregate === "count" ? "" : "AND typeof(value) IN ('real', 'integer')";
  return {
    text: `SELECT min(?1 + ((time - ?1) / ?2 + 1) * ?2, ?3) AS stop, CAST(${AGGREGATES[aggregate]}(value) AS REAL)
      ${RANGE} ${numeric} GROUP BY stop ORDER BY stop ${order} LIMIT ?`,
    values: [BigInt(origin), BigInt(window), to, ...key, from, to, limit],
  };
}

export function sampleValueOf(cell: Cell): SampleValue {
  if (cell instanceof Uint8Array) return Buffer.from(cell).toString();
  return typeof cell === "bigint" ? cell !== 0n : (cell as number);
}
