/** A boolean is kept as 0 or 1. An integer comes back as a bigint only if a number cannot hold it. */
export type SqlValue = null | boolean | number | bigint | string | Uint8Array;

/** SQL with its values apart. It is a class so that no parsed JSON can pass for it. */
export class Sql {
  readonly text: string;
  readonly values: readonly unknown[];

  constructor(text: string, values: readonly unknown[] = []) {
    this.text = text;
    this.values = values;
  }
}

/** A template whose values are bound. An array becomes a list for `IN`, and another `sql` is put in whole. */
export function sql(
  strings: TemplateStringsArray,
  ...values: readonly (SqlValue | readonly SqlValue[] | Sql)[]
): Sql {
  if (!Array.isArray(strings?.raw)) throw new TypeError("sql is a template tag: write sql`...`");
  const parts = values.map((value) => {
    if (value instanceof Sql) return value;
    if (!Array.isArray(value)) return new Sql("?", [value]);
    return new Sql(`(${value.map(() => "?").join(", ")})`, value);
  });
  return new Sql(
    strings.map((text, index) => text + (parts[index]?.text ?? "")).join(""),
    parts.flatMap((part) => part.values),
  );
}
