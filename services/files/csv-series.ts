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
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function rowsOf(path: string): { readonly rows: Row[]; readonly delimiter: string } {
  const { bytes, isCut } = readStart(path, MOST_BYTES);
  if (isCut) throw new InputError(path, "is larger than the limit of 16 MB; keep fewer rows");
  // A wrong guess at a code page can only spoil a column's name, and that shows.
  const text = decodeText(bytes) ?? bytes.toString("latin1").replace(/\r\n?/g, "\n");
  const first = /\S.*/.exec(text)?.[0].replace(/"[^"]*"/g, "") ?? "";
  const delimiter = ["\t", ";"].find((candidate) => first.includes(candidate)) ?? ",";
  const rows = dsvFormat(delimiter).parseRows(text, (cells, index) => ({ line: index + 1, cells: cells.map((cell) => cell.trim()) }));
  return { delimiter, rows: rows.filter(({ cells }) => cells.some(Boolean) && !/^(#|sep=)/.test(cells[0] as string)) };
}

/** The first column is the time. Without a name, the values are the second. A row whose value is empty is skipped. */
export function readSeries(path: string, column: string): Series {
  const { rows, delimiter } = rowsOf(path);
  const plain = (cell: string): string => cell.replace(",", ".").replace("\u2212", "-");
  const header = rows[0] !== undefined && !NUMBER.test(plain(rows[0].cells[0] as string)) ? rows.shift() : undefined;
  const names = header?.cells.filter(Boolean) ?? [];
  const index = column === "" ? 1 : (header?.cells.indexOf(column) ?? -1);
  if (index < 0) throw new InputError(`${path}:${header?.line ?? 1}`, `there is no column "${column}"; ${suggest(column, names)}`);

  const width = (header ?? rows[0])?.cells.length ?? 0;
  const times: number[] = [];
  const values: number[] = [];
  for (const { line, cells } of rows) {
    const refuse = (cause: string): never => {
      throw new InputError(`${path}:${line}`, cause);
    };
    const numberAt = (at: number): number => {
      const cell = cells[at] as string;
      if (delimiter === "," && /,\d{3}$/.test(cell)) refuse(`the comma in "${cell}" may mark decimals or thousands; use a point, or none`);
      return NUMBER.test(plain(cell)) && Number.isFinite(Number(plain(cell))) ? Number(plain(cell)) : refuse(`"${cell.slice(0, 40)}" is no number; write it without a unit or grouping`);
    };
    if (cells.slice(width).some(Boolean)) refuse("this row has more cells than the first; if commas mark decimals, separate cells with semicolons");
    if (!cells[index]) continue;
    if (numberAt(0) <= (times.at(-1) ?? -Infinity)) refuse("the first column is the time in seconds, and must rise");
    times.push(numberAt(0));
    values.push(numberAt(index));
  }
  if (times.length === 0) throw new InputError(path, "has no values; give it a column of seconds and one of values");
  return { times, values };
}
