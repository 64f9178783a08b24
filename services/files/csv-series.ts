/** A column of numbers against time, from a CSV file as a logger or a spreadsheet saves it. */
import { dsvFormat } from "d3-dsv";
import { InputError } from "./input-error.ts";
import { suggest } from "./nearest.ts";
import { decodeText, readStart } from "./text-file.ts";

export interface Series {
  /** In seconds, rising. */
  readonly times: readonly number[];
  readonly values: readonly number[];
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const MOST_BYTES = 16 * 1024 * 1024;
const SNIFFED_LENGTH = 4096;
const TIME = /^(t|time|s|sec|seconds)( ?[([]s[)\]]|_s)?$/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function rowsOf(path: string): { readonly rows: Row[]; readonly delimiter: string } {
  const { bytes, isCut } = readStart(path, MOST_BYTES);
  if (isCut) throw new InputError(path, "is larger than the limit of 16 MB; keep fewer rows");
  // A wrong guess at a code page can only spoil a column's name, and that shows.
  const text = decodeText(bytes) ?? bytes.toString("latin1").replace(/\r\n?/g, "\n");
  const start = text.slice(0, SNIFFED_LENGTH).replace(/"[^"\n]*"|^# .*/gm, "");
  const delimiter = ["\t", ";"].find((candidate) => start.includes(candidate)) ?? ",";
  const rows = dsvFormat(delimiter).parseRows(text, (cells, index) => ({
    line: index + 1,
    cells: cells.map((cell) => cell.trim()),
  }));
  return {
    delimiter,
    rows: rows.filter(
      ({ cells }) => cells.some(Boolean) && !/^(# |sep=|```)/.test(cells[0] as string),
    ),
  };
}

/** The time is the column that is named so, or else the first. Without a name, the values are the first other. A row whose value is empty is skipped. */
export function readSeries(path: string, column: string): Series {
  const { rows, delimiter } = rowsOf(path);
  const plain = (cell: string): string => cell.replace(",", ".").replace("\u2212", "-");
  const hasNumber = ({ cells }: Row): boolean => cells.some((cell) => NUMBER.test(plain(cell)));
  // Titles and units may stand above and below the names.
  const above = rows.splice(0, rows.some(hasNumber) ? rows.findIndex(hasNumber) : rows.length);
  const namesOf = (row: Row | undefined): string[] =>
    row?.cells.map((cell) => cell.toLowerCase()) ?? [];
  const wanted = column.toLowerCase();
  const header =
    above.find((row) =>
      namesOf(row).some((name) => (wanted === "" ? TIME.test(name) : name === wanted)),
    ) ?? above.at(-1);
  const names = header?.cells.filter(Boolean) ?? [];
  const timeIndex = Math.max(
    0,
    namesOf(header).findIndex((name) => TIME.test(name)),
  );
  const index = wanted === "" ? Number(timeIndex === 0) : namesOf(header).indexOf(wanted);
  if (index < 0)
    throw new InputError(
      `${path}:${header?.line ?? 1}`,
      `there is no column "${column}"; ${suggest(column, names)}`,
    );

  const width = (header ?? rows[0])?.cells.length ?? 0;
  const times: number[] = [];
  const values: number[] = [];
  for (const { line, cells } of rows) {
    const refuse = (cause: string): never => {
      throw new InputError(`${path}:${line}`, cause);
    };
    const numberAt = (at: number): number => {
      const cell = cells[at] ?? "";
      if (delimiter === "," && /,\d{3}$/.test(cell))
        refuse(`the comma in "${cell}" may mark decimals or thousands; use a point, or none`);
      return NUMBER.test(plain(cell)) && Number.isFinite(Number(plain(cell)))
        ? Number(plain(cell))
        : refuse(`"${cell.slice(0, 40)}" is no number; write it without a unit or grouping`);
    };
    if (cells.slice(width).some(Boolean))
      refuse(
        "this row has more cells than the first; if commas mark decimals, separate cells with semicolons",
      );
    if (!cells[index]) continue;
    if (numberAt(timeIndex) <= (times.at(-1) ?? -Infinity))
      refuse("the time must rise; it is in seconds, in the column named time or else the first");
    times.push(numberAt(timeIndex));
    values.push(numberAt(index));
  }
  if (times.length === 0)
    throw new InputError(path, "has no values; give it a column of seconds and one of values");
  return { times, values };
}
