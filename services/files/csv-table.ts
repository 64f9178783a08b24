/** A table of numbers, from a CSV file as a logger or a spreadsheet saves it. */
import { dsvFormat } from "d3-dsv";
import { parseDecimal } from "./decimal.ts";
import { InputError } from "./input-error.ts";
import { decodeText, readStart } from "./text-file.ts";

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const MOST_BYTES = 16 * 1024 * 1024;
const SNIFFED_LENGTH = 4096;

function numberIn(cell: string): number | undefined {
  return parseDecimal(cell.replace(",", ".").replace("\u2212", "-"));
}

export class CsvTable {
  /** What stands above the first number: the names, and perhaps titles and units. */
  readonly headings: readonly Row[];
  readonly rows: readonly Row[];
  readonly #path: string;
  readonly #delimiter: string;

  constructor(path: string) {
    const { bytes, isCut } = readStart(path, MOST_BYTES);
    if (isCut) throw new InputError(path, "is larger than the limit of 16 MB; keep fewer rows");
    // A wrong guess at a code page can only spoil a column's name, and that shows.
    const text = decodeText(bytes) ?? bytes.toString("latin1").replace(/\r\n?/g, "\n");
    const start = text.slice(0, SNIFFED_LENGTH).replace(/"[^"\n]*"|^# .*/gm, "");
    this.#path = path;
    this.#delimiter = ["\t", ";"].find((candidate) => start.includes(candidate)) ?? ",";
    const rows = dsvFormat(this.#delimiter).parseRows(text, (written, index) => {
      const cells = written.map((cell) => cell.trim());
      const isContent = cells.some(Boolean) && !/^(# |sep=|```)/.test(cells[0] as string);
      return isContent ? { line: index + 1, cells } : undefined;
    });
    const first = rows.findIndex(({ cells }) => cells.some((cell) => numberIn(cell) !== undefined));
    this.headings = rows.splice(0, first < 0 ? rows.length : first);
    this.rows = rows;
  }

  refuse(row: Row | undefined, cause: string): never {
    throw new InputError(`${this.#path}:${row?.line ?? 1}`, cause);
  }

  checkWidth(row: Row, width: number): void {
    if (row.cells.slice(width).some(Boolean))
      this.refuse(
        row,
        "this row has more cells than the first; if commas mark decimals, separate cells with semicolons",
      );
  }

  numberAt(row: Row, column: number): number {
    const cell = row.cells[column] ?? "";
    if (this.#delimiter === "," && /,\d{3}$/.test(cell))
      this.refuse(
        row,
        `the comma in "${cell.slice(0, 40)}" may mark decimals or thousands; use a point, or none`,
      );
    const value = numberIn(cell) ?? Number.NaN;
    return Number.isFinite(value)
      ? value
      : this.refuse(
          row,
          `"${cell.slice(0, 40)}" is no number; write it without a unit or grouping`,
        );
  }
}
