/** What a schema cannot say about a field: where its text is, and how that is written. */
import * as Schema from "effect/Schema";
import { messageOf } from "../../files/input-error.ts";
import { registered, validators } from "./registry.ts";
import { parseTag, type Tag } from "./tag.ts";

export interface TextFormat {
  /** Between the items of an inline list. A comma by default. */
  readonly separator?: string | RegExp | undefined;
  /** A Go layout, such as `02.01.2006`. */
  readonly timeFormat?: string | undefined;
}

export interface FieldOptions extends Partial<Tag>, TextFormat {
  readonly converter?: string | undefined;
  /** The names of registered validators. */
  readonly validate?: string | readonly string[] | undefined;
}

export const FIELD_ANNOTATION = "brezza/field";

function verdictOf(name: string, value: unknown): true | string {
  try {
    const verdict =
      value === undefined || registered(validators, "validator", name)(value as never);
    return verdict === true || typeof verdict === "string"
      ? verdict
      : `expected a value that passes "${name}"`;
  } catch (error) {
    return messageOf(error);
  }
}

/** Takes a tag, options or both: `field(Schema.Int, "${port:=80}", { validate: "unprivileged" })`. */
export function field<S extends Schema.Top>(
  schema: S,
  tagOrOptions: string | FieldOptions,
  more: FieldOptions = {},
): S["Rebuild"] {
  const options: FieldOptions = {
    ...(typeof tagOrOptions === "string" ? parseTag(tagOrOptions) : tagOrOptions),
    ...more,
  };
  return [options.validate ?? []]
    .flat()
    .reduce<Schema.Top>(
      (checked, name) => checked.check(Schema.makeFilter((value) => verdictOf(name, value))),
      schema.annotate({ [FIELD_ANNOTATION]: options }),
    );
}
