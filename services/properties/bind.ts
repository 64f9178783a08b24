/** Makes typed values of properties, by an Effect Schema. */
import * as Result from "effect/Result";
import type * as Schema from "effect/Schema";
import * as SchemaParser from "effect/SchemaParser";
import type { TextFormat } from "./binding/field.ts";
import { Gatherer } from "./binding/gather.ts";
import { issuesOf } from "./binding/report.ts";
import { parseTag } from "./binding/tag.ts";
import { unreadOf } from "./binding/unread.ts";
import { inEnvironment } from "./environments.ts";
import type { Property } from "./property.ts";
import { errorListing } from "./property-error.ts";
import { References } from "./references.ts";
import { PropertyTree } from "./tree.ts";

export interface BindOptions extends TextFormat {
  /** The key below which the schema's keys are, or a tag. */
  readonly prefix?: string | undefined;
  /** Its `key@name` values win over the plain ones. */
  readonly environment?: string | undefined;
  /** What becomes of the keys below the prefix that nothing has read. They are ignored by default. */
  readonly unread?: "ignore" | "error" | ((properties: Property[]) => void) | undefined;
}

const UNREAD = "nothing reads this key; correct its spelling, or remove it";

/** Throws one `PropertyError` that lists every bad key. */
export function bind<S extends Schema.ConstraintDecoder<unknown>>(
  schema: S,
  source: Iterable<Property>,
  { prefix, environment, unread = "ignore", ...format }: BindOptions = {},
): S["Type"] {
  const properties = [...source];
  const tree = new PropertyTree();
  tree.add(inEnvironment(properties, environment));
  const referredTo = new Set<Property>();
  const references = new References(tree, referredTo);
  const top = { key: "", node: tree.find("") };
  const found = new Gatherer(references).field(schema.ast, top, "", {
    ...format,
    ...parseTag(prefix || "."),
  });

  const result = SchemaParser.decodeUnknownResult(schema)(found.value, { errors: "all" });
  const issues = issuesOf(found, Result.isFailure(result) ? result.failure : undefined);
  const left = unread === "ignore" ? [] : unreadOf(properties, tree, found, referredTo);
  if (unread === "error")
    for (const { key, origin } of left) issues.push({ key, origin, message: UNREAD });
  if (issues.length > 0 || Result.isFailure(result)) throw errorListing(issues);
  if (typeof unread === "function" && left.length > 0) unread(left);
  return result.success;
}
