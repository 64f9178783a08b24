/** What passes between an app and the thread that runs SQLite for it. */
import type { StoreErrorCode } from "./store-error.ts";

/** As SQLite has it: a bigint is an INTEGER, and a number a REAL. */
export type Cell = null | bigint | number | string | Uint8Array;

export interface Statement {
  readonly text: string;
  readonly values?: readonly Cell[];
}

export interface Job {
  readonly file: string;
  readonly statements: readonly Statement[];
  /** A `write` is a transaction, and may share its commit. `as is` has none around it. */
  readonly kind: "write" | "as is";
}

export interface Result {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
  readonly changes: number;
  readonly lastRowId: number;
}

export interface Failure {
  readonly code: StoreErrorCode;
  readonly message: string;
}

export type Outcome = Result[] | Failure;

/** One job, or writes to one file. The answer is an `Outcome` for each. */
export type Request = readonly Job[] | "close";

export interface Settings {
  /** Whether each commit waits for the disk. Without that a power cut can lose the last ones, but damages nothing. */
  readonly syncsCommits: boolean;
  /** In bytes, for all of SQLite in the process. */
  readonly heapLimit?: number;
  /** For a file of our own: `statements` make an empty one, and other versions are refused. */
  readonly schema?: { readonly version: number; readonly statements: string };
}

export const MOST_ROWS = 100_000;
/** Of a job's values, and of its results. */
export const MOST_BYTES: number = 8 * 2 ** 20;

/** Roughly what they take in memory. */
export function sizeOf(cells: readonly Cell[]): number {
  const lengthOf = (cell: Cell): number =>
    typeof cell === "string" || cell instanceof Uint8Array ? cell.length : 0;
  return cells.reduce<number>((sum, cell) => sum + 16 + lengthOf(cell), 0);
}
