/** The workings of `sqlStore`. */
import { join } from "node:path";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { failing } from "../arguments.ts";
import type { BrickContext } from "../brick.ts";
import { checkName, checkOptions, refuse } from "./arguments.ts";
import { startProcess } from "./hosts.ts";
import { JobQueue } from "./job-queue.ts";
import type { Cell, Job, Result, Statement } from "./protocol.ts";
import { Sql } from "./sql.ts";
import type { Columns, SqlDatabase, SqlRow } from "./sql-store.ts";
import * as statements from "./statements.ts";
import { type Stored, StoreError } from "./store-error.ts";

export interface Tables {
  call(database: string, name: keyof SqlDatabase, args: unknown[]): Stored<unknown>;
}

const HEAP_LIMIT = 128 * 2 ** 20;

type Run = (kind: Job["kind"], all: readonly Statement[]) => Stored<Result[]>;

function plain(cell: Cell): Cell {
  return typeof cell === "bigint" && Number.isSafeInteger(Number(cell)) ? Number(cell) : cell;
}

function rowsOf<Shape = SqlRow>({ columns, rows }: Result): Shape[] {
  return rows.map(
    (row) =>
      Object.fromEntries(columns.map((name, index) => [name, plain(row[index] as Cell)])) as Shape,
  );
}

/** What turns the table's present columns into these. SQLite ignores the case of names. */
function alterations(table: string, present: Result, columns: Columns): Statement[] {
  const same = (first: string, second: string): boolean =>
    first.toLowerCase() === second.toLowerCase();
  const found = rowsOf<{ name: string; type: string }>(present);
  const added = Object.entries(columns).flatMap(([column, declared]) => {
    const old = found.find(({ name }) => same(name, column));
    if (old === undefined) return [statements.addColumn(table, column, declared)];
    if (same(old.type, statements.typeOf(column, declared))) return [];
    throw new StoreError("EINVAL", `${column} has the type ${old.type || "of none"}`);
  });
  const dropped = found.filter(
    ({ name }) => !Object.keys(columns).some((each) => same(name, each)),
  );
  return [...added, ...dropped.map(({ name }) => statements.dropColumn(table, name))];
}

function databaseOn(run: Run): SqlDatabase {
  const last = (kind: Job["kind"], ...all: Statement[]): Stored<Result> =>
    Effect.map(run(kind, all), (results) => results.at(-1) as Result);
  const changed = (statement: Statement): Stored<number> =>
    Effect.map(last("write", statement), ({ changes }) => changes);

  return {
    createTable: (table, columns) =>
      Effect.asVoid(last("write", statements.createTable(table, columns))),

    dropTable: (table) => Effect.asVoid(last("write", statements.dropTable(table))),

    createOrReplaceTable(table, columns, options = {}): Stored {
      const { forceDropTable } = checkOptions(options, ["forceDropTable"]);
      const create = statements.createTable(table, columns);
      const describe = { text: "SELECT name, type FROM pragma_table_xinfo(?)", values: [table] };
      const altered = Effect.flatMap(last("write", create, describe), (present) =>
        failing(StoreError, () => run("write", alterations(table, present, columns))),
      );
      const replaced = Effect.catch(altered, (error) => {
        if (error.code !== "EINVAL" && error.code !== "ECONSTRAINT") return Effect.fail(error);
        if (forceDropTable === true) return run("write", [statements.dropTable(table), create]);
        const message = `${error.message}, so ${table} is left as it was; forceDropTable replaces it, and loses its rows`;
        return Effect.fail(new StoreError(error.code, message));
      });
      return Effect.asVoid(replaced);
    },

    store(table, row, options = {}): Stored<number> {
      const { createTable = true } = checkOptions(options, ["createTable"]);
      const before = createTable ? [statements.createTableFor(table, row)] : [];
      const inserted = last("write", ...before, statements.insert(table, row));
      return Effect.map(inserted, ({ lastRowId }) => lastRowId);
    },

    read: <Shape>(table: string, options = {}) =>
      Effect.catch(
        Effect.map(last("as is", statements.select(table, options)), rowsOf<Shape>),
        (error) =>
          error.code === "ENOENT" && error.message.endsWith(`no such table: ${table}`)
            ? Effect.succeed([])
            : Effect.fail(error),
      ),

    update: (table, values, condition) => changed(statements.update(table, values, condition)),

    delete: (table, condition) => changed(statements.deleteFrom(table, condition)),

    executeSql<Shape>(statement: Sql | string, values: readonly unknown[] = []): Stored<Shape[]> {
      if (!Array.isArray(values)) refuse("the values", "an array", values);
      const isText = typeof statement === "string";
      if (!isText && values.length > 0) refuse("the values", "inside the template", values);
      const written = statements.written(isText ? new Sql(statement, values) : statement);
      // In a transaction, so that a write is undone if what it returns is too large.
      const kind = /\bRETURNING\b/i.test(written.text) ? "write" : "as is";
      return Effect.map(last(kind, written), rowsOf<Shape>);
    },

    transaction(all): Stored<SqlRow[][]> {
      if (!Array.isArray(all)) refuse("a transaction", "an array of sql`...` statements", all);
      return Effect.map(run("write", all.map(statements.written)), (results) =>
        results.map(rowsOf<SqlRow>),
      );
    },
  };
}

function fileName(database: string): string {
  if (/[/\\]/.test(checkName("the database", database)))
    refuse("the database", "a file's name, without a folder", database);
  return database.endsWith(".db") ? database : `${database}.db`;
}

export function start({ domain, folder }: BrickContext): Effect.Effect<Tables, never, Scope> {
  return Effect.map(JobQueue.open(domain, startProcess, { heapLimit: HEAP_LIMIT }), (queue) => ({
    call: (database, name, args) =>
      failing<unknown, StoreError>(StoreError, () => {
        const file = join(folder, "data", fileName(database));
        const calls = databaseOn((kind, all) => queue.run({ file, kind, statements: all }));
        return Reflect.apply(calls[name], calls, args);
      }),
  }));
}
