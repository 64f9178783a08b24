/** Makes SQL of an app's arguments. Names are quoted, types are checked, and values are bound. */

import { checkName, checkOptions, entriesOf, refuse } from "./arguments.ts";
import type { Cell, Statement } from "./protocol.ts";
import { Sql } from "./sql.ts";
import type { Columns, ReadOptions, SqlCondition, Values } from "./sql-store.ts";
import { checkFragment, checkStatement } from "./sql-text.ts";

const TYPE =
  /^(?:(?:TINY|SMALL|MEDIUM|BIG)?INT|INTEGER|REAL|FLOAT|DOUBLE(?: PRECISION)?|NUMERIC|DECIMAL|BOOL(?:EAN)?|TEXT|(?:N?VAR|N)?CHAR|[BC]LOB|DATE|(?:DATE)?TIME|TIMESTAMP|JSON)\b(?: ?\(\d+(?:, ?\d+)?\))?/i;
const CONSTRAINTS =
  /^(?: +(?:PRIMARY KEY(?: AUTOINCREMENT)?|(?:NOT )?NULL|UNIQUE|COLLATE (?:BINARY|NOCASE|RTRIM)|DEFAULT (?:-?\d+(?:\.\d+)?|'(?:[^'\0]|'')*'|NULL|TRUE|FALSE|CURRENT_(?:TIMESTAMP|TIME|DATE))))*$/i;

function quoted(name: string): string {
  return `"${checkName("the name of a table or a column", name).replaceAll('"', '""')}"`;
}

/** The library aborts on a boolean, binds every number as a REAL, and reads text only as far as a NUL. */
function cellOf(what: string, value: unknown): Cell {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  if (value === null || value instanceof Uint8Array) return value;
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  if (typeof value === "bigint")
    return BigInt.asIntN(64, value) === value ? value : refuse(what, "within 64 bits", value);
  if (typeof value === "string")
    return value.includes("\0") ? refuse(what, "text without NUL, or bytes", value) : value;
  return refuse(what, "a number, a bigint, a boolean, text, a Uint8Array or null", value);
}

function cellsOf({ values }: Sql): Cell[] {
  return Array.from(values, (value, index) => cellOf(`value ${index + 1}`, value));
}

function fieldsOf(what: string, row: Values): { names: string[]; values: Cell[] } {
  const entries = entriesOf(what, row);
  if (entries.length === 0) refuse(what, "an object with a column or more", row);
  return {
    names: entries.map(([name]) => quoted(name)),
    values: entries.map(([name, value]) => cellOf(`the value of ${name}`, value)),
  };
}

/** Without its constraints. */
export function typeOf(column: string, declared: string): string {
  const isShort = typeof declared === "string" && declared.length <= 1000;
  const [type] = (isShort && TYPE.exec(declared)) || [];
  if (type !== undefined && CONSTRAINTS.test(declared.slice(type.length))) return type;
  const expected = "one such as INTEGER PRIMARY KEY or TEXT NOT NULL (executeSql takes any)";
  return refuse(`the type of ${column}`, expected, declared);
}

function definition(column: string, declared: string): string {
  typeOf(column, declared);
  return `${quoted(column)} ${declared}`;
}

/** An empty object is refused: it is more often a filter that went missing than a wish for every row. */
function where(condition: SqlCondition | undefined): Required<Statement> {
  if (condition === undefined) return { text: "", values: [] };
  if (condition instanceof Sql)
    return { text: ` WHERE (${checkFragment(condition)}\n)`, values: cellsOf(condition) };
  if (typeof condition === "string")
    refuse("the condition", "an object such as { id }, or a template: sql`id > ...`", condition);
  const { names, values } = fieldsOf("the condition", condition);
  return { text: ` WHERE ${names.map((name) => `${name} IS ?`).join(" AND ")}`, values };
}

function ordering(term: string): string {
  const [suffix = ""] = / (ASC|DESC)$/i.exec(checkName("orderBy", term)) ?? [];
  return quoted(term.slice(0, term.length - suffix.length)) + suffix;
}

export function createTable(table: string, columns: Columns): Statement {
  const definitions = entriesOf("the columns", columns).map((entry) => definition(...entry));
  if (definitions.length === 0) refuse("the columns", "one or more", columns);
  return { text: `CREATE TABLE IF NOT EXISTS ${quoted(table)} (${definitions.join(", ")})` };
}

/** A column whose first value is null has no type, and so keeps every value as it comes. */
export function createTableFor(table: string, row: Values): Statement {
  const { names, values } = fieldsOf("the row", row);
  const types: Record<string, string> = { bigint: " INTEGER", number: " REAL", string: " TEXT" };
  const definitions = values.map(
    (cell, index) => names[index] + (cell === null ? "" : (types[typeof cell] ?? " BLOB")),
  );
  return { text: `CREATE TABLE IF NOT EXISTS ${quoted(table)} (${definitions.join(", ")})` };
}

export function dropTable(table: string): Statement {
  return { text: `DROP TABLE IF EXISTS ${quoted(table)}` };
}

export function addColumn(table: string, column: string, declared: string): Statement {
  return { text: `ALTER TABLE ${quoted(table)} ADD COLUMN ${definition(column, declared)}` };
}

export function dropColumn(table: string, column: string): Statement {
  return { text: `ALTER TABLE ${quoted(table)} DROP COLUMN ${quoted(column)}` };
}

export function insert(table: string, row: Values): Statement {
  const { names, values } = fieldsOf("the row", row);
  const places = values.map(() => "?").join(", ");
  return { text: `INSERT INTO ${quoted(table)} (${names.join(", ")}) VALUES (${places})`, values };
}

export function select(table: string, options: ReadOptions): Statement {
  checkOptions(options, ["columns", "condition", "orderBy", "limit"]);
  const { columns = [], condition, orderBy = [], limit = -1 } = options;
  if (!Array.isArray(columns)) refuse("columns", "an array of names", columns);
  if (!Number.isSafeInteger(limit) || limit < -1) refuse("limit", "a whole number", limit);
  const filter = where(condition);
  const terms = [orderBy].flat().map(ordering).join(", ");
  return {
    text: `SELECT ${columns.map(quoted).join(", ") || "*"} FROM ${quoted(table)}${filter.text}${terms && ` ORDER BY ${terms}`} LIMIT ?`,
    values: [...filter.values, BigInt(limit)],
  };
}

export function update(table: string, row: Values, condition?: SqlCondition): Statement {
  const { names, values } = fieldsOf("the new values", row);
  const filter = where(condition);
  return {
    text: `UPDATE ${quoted(table)} SET ${names.map((name) => `${name} = ?`).join(", ")}${filter.text}`,
    values: [...values, ...filter.values],
  };
}

export function deleteFrom(table: string, condition?: SqlCondition): Statement {
  const { text, values } = where(condition);
  return { text: `DELETE FROM ${quoted(table)}${text}`, values };
}

export function written(statement: Sql): Statement {
  if (!(statement instanceof Sql)) refuse("a statement", "a template: sql`...`", statement);
  return { text: checkStatement(statement), values: cellsOf(statement) };
}
