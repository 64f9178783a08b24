/** A table of numbers, from a CSV file as a logger or a spreadsheet saves it. */
import { dsvFormat } from "d3-dsv";
import { decodeWestern, looksWestern, OTHER_CODE_PAGE } from "./code-page.ts";
import { parseClock } from "./csv-time.ts";
import { parseDecimal } from "./decimal.ts";
import { InputError } from "./input-error.ts";
import { decodeText, readWhole } from "./text-file.ts";

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const MOST_BYTES = 16 * 1024 * 1024;
const SNIFFED_LENGTH = 4096;

/** A number whose mark may stand between thousands. */
const GROUPED = /^[+\u2212\u2013-]?[1-9]\d{0,2}([.,])\d{3}$/;
/** By delimiter, the decimal mark of a file whose numbers do not show one. */
const USUAL_MARKS: Readonly<Record<string, string>> = { ",": ".", ";": "," };

function numberIn(cell: string): number | undefined {
  return parseDecimal(cell.replace(",", "."));
}

function quoted(cell: string): string {
  return `"${cell.slice(0, 40)}"`;
}

function delimiterOf(text: string): string {
  const declared = /^"?sep=([^"\n])/.exec(text)?.[1];
  const start = text.slice(0, SNIFFED_LENGTH).replace(/"[^"\n]*"|^# .*/gm, "");
  return declared ?? ["\t", ";"].find((candidate) => start.includes(candidate)) ?? ",";
}

function rowsOf(text: string, delimiter: string): Row[] {
  let next = 1;
  return dsvFormat(delimiter).parseRows(text, (written) => {
    const line = next++;
    for (const cell of written) if (cell.includes("\n")) next += cell.split("\n").length - 1;
    const cells = written.map((cell) => cell.trim());
    const isContent = cells.some(Boolean) && !/^(# |sep=|```)/.test(cells[0] as string);
    return isContent ? { line, cells } : undefined;
  });
}

export class CsvTable {
  /** What stands above the first number: the names, and perhaps titles and units. */
  readonly headings: readonly Row[];
  readonly rows: readonly Row[];
  readonly #path: string;
  readonly #delimiter: string;
  readonly #isUnicode: boolean;
  #decimalMarks: readonly (string | undefined)[] | undefined;

  constructor(path: string) {
    const bytes = readWhole(path, MOST_BYTES, "keep fewer rows");
    const unicode = decodeText(bytes);
    const text = unicode ?? decodeWestern(bytes);
    this.#path = path;
    this.#isUnicode = unicode !== undefined;
    this.#delimiter = delimiterOf(text);
    const rows = rowsOf(text, this.#delimiter);
    const first = rows.findIndex(({ cells }) => cells.some((cell) => numberIn(cell) !== undefined));
    this.headings = rows
      .splice(0, first < 0 ? rows.length : first)
      .map(({ line, cells }) => ({ line, cells: cells.map((cell) => cell.normalize()) }));
    this.rows = rows;
  }

  refuse(row: Row | undefined, cause: string): never {
    throw new InputError(`${this.#path}:${row?.line ?? 1}`, cause);
  }

  /** A wrong guess at a code page spoils only text, so this is for whoever needs the names. */
  checkNames(header: Row): void {
    if (!this.#isUnicode && !header.cells.every(looksWestern)) this.refuse(header, OTHER_CODE_PAGE);
  }

  checkWidth(row: Row, width: number): void {
    if (row.cells.slice(width).some(Boolean))
      this.refuse(
        row,
        `this row has more cells than ${width}; name every column, and if commas mark decimals, separate cells with semicolons`,
      );
  }

  numberAt(row: Row, column: number): number {
    const cell = row.cells[column] ?? "";
    const mark = GROUPED.exec(cell)?.[1];
    if (mark !== undefined && !this.#marksDecimals(mark))
      this.refuse(
        row,
        `the ${mark === "," ? "comma" : "point"} in ${quoted(cell)} may mark decimals or thousands; write it without grouping, or with one more decimal`,
      );
    const value = numberIn(cell) ?? Number.NaN;
    return Number.isFinite(value)
      ? value
      : this.refuse(row, `${quoted(cell)} is no number; write it without a unit or grouping`);
  }

  /** In the column's unit, which has `unitMillis`. The cell may also hold a time of day, or a date. */
  timeAt(row: Row, column: number, unitMillis: number): number {
    const cell = row.cells[column] ?? "";
    if (!/\d[:/-]\d|\.\d+\.\d{4}/.test(cell)) return this.numberAt(row, column);
    const millis =
      parseClock(cell) ??
      this.refuse(
        row,
        `${quoted(cell)} can be read as more than one time; write a number, 0:00:01 or 2026-03-18 07:08:09`,
      );
    return millis / unitMillis;
  }

  /** By the numbers that can be read in one way only. */
  #marksDecimals(mark: string): boolean {
    const shows = (candidate: string) => (cell: string) =>
      cell.includes(candidate) && !GROUPED.test(cell) && numberIn(cell) !== undefined;
    if (this.#decimalMarks === undefined) {
      const shown = [".", ","].filter((candidate) =>
        this.rows.some(({ cells }) => cells.some(shows(candidate))),
      );
      this.#decimalMarks = shown.length > 0 ? shown : [USUAL_MARKS[this.#delimiter]];
    }
    return this.#decimalMarks.includes(mark);
  }
}
