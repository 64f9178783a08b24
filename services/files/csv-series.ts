/** A column of numbers against time, from a CSV file. */
import { CsvTable, type Row } from "./csv-table.ts";
import { unitOf } from "./csv-time.ts";
import { parseDecimal } from "./decimal.ts";
import { InputError } from "./input-error.ts";
import { suggest } from "./nearest.ts";

export interface Series {
  /** In seconds, rising. */
  readonly times: readonly number[];
  readonly values: readonly number[];
}

const TIME = /^(t|time|s|sec|seconds)(( ?[([]|_)([m\u00b5\u03bcu]?s|min|h|d)[)\]]?)?$/;

/** In milliseconds. */
function timeUnitOf(table: CsvTable, header: Row | undefined, column: number): number {
  const name = header?.cells[column] ?? "";
  if (/^timestamp$/i.test(name) && parseDecimal(table.rows[0]?.cells[column] ?? "") !== undefined)
    table.refuse(
      header,
      `"${name}" may be in seconds or milliseconds; name it "time (s)" or "time (ms)"`,
    );
  return unitOf(name) ?? 1000;
}

/** The time is the column that is named so, or else the first. Without a name, the values are the first other. A row whose value is empty is skipped. */
export function readSeries(path: string, column: string): Series {
  const table = new CsvTable(path);
  const namesOf = (row: Row | undefined): string[] =>
    row?.cells.map((cell) => cell.toLowerCase()) ?? [];
  const wanted = column.normalize().toLowerCase();
  const header =
    table.headings.find((row) =>
      namesOf(row).some((name) => (wanted === "" ? TIME.test(name) : name === wanted)),
    ) ?? table.headings.at(-1);
  const names = header?.cells.filter(Boolean) ?? [];
  const timeIndex = Math.max(
    0,
    namesOf(header).findIndex((name) => TIME.test(name)),
  );
  const index = wanted === "" ? Number(timeIndex === 0) : namesOf(header).indexOf(wanted);
  if (index < 0 && header !== undefined) table.checkNames(header);
  if (index < 0) table.refuse(header, `there is no column "${column}"; ${suggest(column, names)}`);

  const width = header?.cells.length ?? 2;
  const unit = timeUnitOf(table, header, timeIndex);
  const times: number[] = [];
  const values: number[] = [];
  for (const row of table.rows) {
    table.checkWidth(row, width);
    if (!row.cells[index]) continue;
    const time = table.timeAt(row, timeIndex, unit) * (unit / 1000);
    if (time <= (times.at(-1) ?? -Infinity))
      table.refuse(
        row,
        "the time must rise; it is in seconds, in the column named time or else the first",
      );
    times.push(time);
    values.push(table.numberAt(row, index));
  }
  if (times.length === 0)
    throw new InputError(path, "has no values; give it a column of seconds and one of values");
  return { times, values };
}
