/** A sample from a CSV file: a row for each frame, or a single row without a timestamp. */
import { CsvTable, type Row } from "../../files/csv-table.ts";
import { unitOf } from "../../files/csv-time.ts";
import { checkValueCount } from "./raw-values.ts";
import { type Sample, UNKNOWN_UNITS } from "./sample.ts";

/** A bare "time" is left out: it is seconds as often as milliseconds. */
const TIMESTAMP = /^(timestamp|(timestamp|time|t)(_| | ?[([])[m\u00b5\u03bcu]?s[)\]]?)$/i;
const MOST_GAP_INTERVALS = 10;

const isTimestamp = (name: string): boolean => TIMESTAMP.test(name);

/** Words and never a number, not even a failed one. */
function holdsNotes(rows: readonly Row[], column: number): boolean {
  return (
    rows.some(({ cells }) => cells[column]) &&
    !rows.some(({ cells }) =>
      /\p{Nd}|^(#|[+-]?(nan|inf|infinity|n\/a)$)/iu.test(cells[column] ?? ""),
    )
  );
}

/** From the first row on, so that a clock's large numbers cost no precision later. */
function timesOf(table: CsvTable, column: number, unit: number): number[] {
  const start = table.timeAt(table.rows[0] as Row, column, unit);
  const times = table.rows.map((row) => table.timeAt(row, column, unit) - start);
  const steps = times.slice(1).map((time, index) => time - (times[index] as number));
  const backward = steps.findIndex((step) => !(step > 0 && step < Infinity));
  if (backward >= 0)
    table.refuse(
      table.rows[backward + 1],
      "the timestamp must rise from row to row; sort the rows, or write it with more digits",
    );
  const usual = Float64Array.from(steps).sort()[(steps.length - 1) >> 1] as number;
  const gap = steps.findIndex((step) => step > usual * MOST_GAP_INTERVALS);
  if (gap >= 0)
    table.refuse(
      table.rows[gap + 1],
      `the timestamp jumps by more than ${MOST_GAP_INTERVALS} usual steps; split the file here`,
    );
  return times;
}

/** Jitter under half an interval leaves the values as they are. More has them interpolated. */
function evenlySpaced(values: Float64Array, times: number[], interval: number): Float64Array {
  if (times.every((time, frame) => Math.abs(time - frame * interval) < interval / 2)) return values;
  const frameSize = values.length / times.length;
  let before = 0;
  return values.map((_, index) => {
    const time = Math.floor(index / frameSize) * interval;
    while (before < times.length - 2 && (times[before + 1] as number) <= time) before++;
    const start = times[before] as number;
    const share = (time - start) / ((times[before + 1] as number) - start);
    const at = before * frameSize + (index % frameSize);
    return (values[at] as number) * (1 - share) + (values[at + frameSize] as number) * share;
  });
}

export function csvSample(path: string): Sample {
  const table: CsvTable = new CsvTable(path);
  const { headings, rows } = table;
  const header = headings.find(({ cells }) => cells.some(isTimestamp)) ?? headings.at(-1);
  if (!header || rows.length === 0)
    table.refuse(
      rows[0] ?? header,
      'a sample needs a row of names, such as "timestamp,accX,accY,accZ", and rows of numbers below',
    );
  table.checkNames(header);
  const names = header.cells;
  const timeColumn = names.findIndex(isTimestamp);
  if (timeColumn < 0 && rows.length > 1)
    table.refuse(
      header,
      'there are several rows and no timestamp; add a column "timestamp" in milliseconds, or name its unit, as in "time (s)"',
    );
  // A column without a name is a spreadsheet's margin, or its row numbers.
  const columns = [...names.keys()].filter(
    (column) => column !== timeColumn && names[column] && !holdsNotes(rows, column),
  );
  if (columns.length === 0) table.refuse(header, "there is no axis; add a named column of values");
  checkValueCount(rows.length * columns.length, path);

  const axes = columns.map((column) => ({ name: names[column] as string, units: UNKNOWN_UNITS }));
  const values = new Float64Array(rows.length * columns.length);
  for (const [frame, row] of rows.entries()) {
    table.checkWidth(row, names.length);
    for (const [axis, column] of columns.entries()) {
      if (!row.cells[column])
        table.refuse(row, `"${names[column]}" has no value; fill it in, or remove the row`);
      values[frame * columns.length + axis] = table.numberAt(row, column);
    }
  }
  if (rows.length === 1) return { axes, intervalMillis: 0, values };

  const unit = unitOf(names[timeColumn] as string) ?? 1;
  const times = timesOf(table, timeColumn, unit);
  const interval = (times.at(-1) as number) / (times.length - 1);
  return {
    axes,
    intervalMillis: interval * unit,
    values: evenlySpaced(values, times, interval),
  };
}
