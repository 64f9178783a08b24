/** The face of `arduino:dbstorage_sqlstore`. */
import type { Caller } from "../../../kernel/caller.ts";
import type { Brick } from "../brick.ts";
import { brickCall } from "../running.ts";
import type { Sql, SqlValue } from "./sql.ts";
import type { Stored } from "./store-error.ts";
import type { Tables } from "./tables.ts";

export type SqlRow = Record<string, Exclude<SqlValue, boolean>>;
export type Values = Readonly<Record<string, SqlValue>>;
/** Each column's type, such as `INTEGER PRIMARY KEY`. */
export type Columns = Readonly<Record<string, string>>;
/** Columns that must all have these values, or SQL. */
export type SqlCondition = Values | Sql;

export interface ReadOptions {
  readonly columns?: readonly string[];
  readonly condition?: SqlCondition;
  /** Such as `"name"`, or `["score DESC", "name"]`. */
  readonly orderBy?: string | readonly string[];
  readonly limit?: number;
}

export interface SqlDatabase {
  /** Unless it exists. */
  createTable(table: string, columns: Columns): Stored;
  dropTable(table: string): Stored;
  /** Adds and drops columns to match. If that cannot be done, `forceDropTable` starts it afresh, without its rows. */
  createOrReplaceTable(
    table: string,
    columns: Columns,
    options?: { readonly forceDropTable?: boolean },
  ): Stored;
  /** Gives the row's id. By default a missing table is created, with the types of these values. */
  store(table: string, row: Values, options?: { readonly createTable?: boolean }): Stored<number>;
  /** A missing table has no rows. */
  read<Result = SqlRow>(table: string, options?: ReadOptions): Stored<Result[]>;
  /** Gives how many rows it changed: without a condition, all. */
  update(table: string, values: Values, condition?: SqlCondition): Stored<number>;
  /** Gives how many rows it deleted: without a condition, all. */
  delete(table: string, condition?: SqlCondition): Stored<number>;
  /** One statement: a `sql` template, or text with a `?` for each value. */
  executeSql<Result = SqlRow>(
    statement: Sql | string,
    values?: readonly SqlValue[],
  ): Stored<Result[]>;
  /** All of the statements take effect, or none. Gives the rows of each. */
  transaction(statements: readonly Sql[]): Stored<SqlRow[][]>;
}

export const SQL_STORE: Brick<Tables> = {
  id: "arduino:dbstorage_sqlstore",
  load: () => import("./tables.ts"),
  check: async () => (await import("./library.ts")).libraryProblems(),
};

function call<Name extends keyof SqlDatabase>(name: Name): (file: string) => SqlDatabase[Name] {
  const entry = brickCall(
    SQL_STORE,
    `sqlStore.${name}`,
    (tables: Tables, caller: Caller, file: string, ...args: unknown[]) => {
      caller.asThread("wait for a database");
      return tables.call(file, name, args);
    },
  );
  return (file) => entry.bind(undefined, file) as SqlDatabase[Name];
}

const CALLS = (
  [
    "createTable",
    "dropTable",
    "createOrReplaceTable",
    "store",
    "read",
    "update",
    "delete",
    "executeSql",
    "transaction",
  ] as const
).map((name) => [name, call(name)] as const);

function database(name: string): SqlDatabase {
  const calls = CALLS.map(([key, bind]) => [key, bind(name)]);
  return Object.fromEntries(calls);
}

/** Tables in `data/arduino.db`. `database(name)` has the same calls for another file of `data/`. */
export const sqlStore: SqlDatabase & { database(name: string): SqlDatabase } = {
  ...database("arduino.db"),
  database,
};
