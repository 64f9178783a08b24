/** One open file. Every call blocks, so this is for the worker thread alone. */
import { accessSync, constants, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type Libsql from "libsql";
import { formatSize } from "../../files/sizes.ts";
import { failureOf } from "./failures.ts";
import { loadLibrary } from "./library.ts";
import {
  type Cell,
  MOST_BYTES,
  MOST_ROWS,
  type Result,
  type Settings,
  type Statement,
  sizeOf,
} from "./protocol.ts";
import { StoreError } from "./store-error.ts";

const LOCK_PATIENCE_MILLIS = 2000;
const MOST_PREPARED = 64;
/** Others, such as a PRAGMA, may do their work as they are prepared. */
const REUSABLE = /^\s*(SELECT|INSERT|UPDATE|DELETE|CREATE)\b/i;

export class Database {
  readonly #connection: Libsql.Database;
  /** The library frees a statement only when it is collected, so few are made. */
  readonly #prepared = new Map<string, Libsql.Statement>();

  constructor(file: string, { syncsCommits, heapLimit, schema }: Settings) {
    mkdirSync(dirname(file), { recursive: true });
    // The library does not say why it cannot open a file.
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats?.isFile() === false) throw new StoreError("EIO", "it is not a file; move it away");
    if (stats === undefined) accessSync(dirname(file), constants.W_OK);
    else accessSync(file, constants.R_OK);

    this.#connection = new (loadLibrary())(file);
    this.#connection.exec(
      `PRAGMA busy_timeout = ${LOCK_PATIENCE_MILLIS}; PRAGMA temp_store = FILE`,
    );
    if (heapLimit !== undefined) this.#connection.exec(`PRAGMA hard_heap_limit = ${heapLimit}`);
    if (schema !== undefined) this.#adopt(schema);
    const isLogged = this.#useLog(file);
    this.#connection.exec(`PRAGMA synchronous = ${syncsCommits || !isLogged ? "EXTRA" : "NORMAL"}`);
  }

  /** The statements share one limit on their results. */
  run(statements: readonly Statement[]): Result[] {
    const left = { rows: MOST_ROWS, bytes: MOST_BYTES };
    return statements.map(({ text, values = [] }) => {
      const prepared = this.#prepare(text);
      // Always as an array: the library takes a lone null or blob for named parameters.
      if (prepared.columns().length === 0) {
        const { changes, lastInsertRowid } = prepared.run(values);
        return { columns: [], rows: [], changes, lastRowId: Number(lastInsertRowid) };
      }
      const rows: Cell[][] = [];
      for (const row of prepared.raw().iterate(values) as Iterable<Cell[]>) {
        left.bytes -= sizeOf(row);
        if (--left.rows < 0 || left.bytes < 0)
          throw new StoreError(
            "E2BIG",
            `the result has more than ${MOST_ROWS} rows or ${formatSize(MOST_BYTES)}; read it in parts, with a limit`,
          );
        rows.push(row);
      }
      const columns = prepared.columns().map(({ name }) => name);
      return { columns, rows, changes: 0, lastRowId: 0 };
    });
  }

  transact<A>(work: () => A): A {
    this.#connection.exec("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.#connection.exec("COMMIT");
      return result;
    } catch (error) {
      if (this.#connection.inTransaction) this.#connection.exec("ROLLBACK");
      throw error;
    }
  }

  #prepare(text: string): Libsql.Statement {
    const prepared = this.#prepared.get(text) ?? this.#connection.prepare(text).safeIntegers();
    if (this.#prepared.size === MOST_PREPARED) this.#prepared.clear();
    if (REUSABLE.test(text)) this.#prepared.set(text, prepared);
    return prepared;
  }

  #number(text: string): number {
    return Number(this.run([{ text }])[0]?.rows[0]?.[0]);
  }

  #adopt({ version, statements }: NonNullable<Settings["schema"]>): void {
    const found = this.#number("PRAGMA user_version");
    if (found === version) return;
    if (found > version)
      throw new StoreError(
        "ENOTSUP",
        `it has version ${found}, and this brezza reads version ${version}; update brezza, or move the file away`,
      );
    if (this.#number("SELECT count(*) FROM sqlite_schema") > 0)
      throw new StoreError("ENOTSUP", "it holds another program's tables; move it away");
    this.transact(() => this.#connection.exec(`${statements}; PRAGMA user_version = ${version}`));
  }

  /** With a write-ahead log a commit is one fsync. A file that is read-only or in use keeps its mode, and can be read. */
  #useLog(file: string): boolean {
    try {
      this.#connection.exec("PRAGMA journal_size_limit = 4194304; PRAGMA journal_mode = WAL");
      return true;
    } catch (error) {
      if (["EROFS", "EBUSY"].includes(failureOf(file, error).code)) return false;
      throw error;
    }
  }
}
