/** Turns nested maps and lists into properties with keys such as `servers[0].host`. */
import type { KeyPath } from "../files/document.ts";
import { splitEnvironment } from "./environments.ts";
import { childKey, MOST_PATH_SEGMENTS, type PathSegment } from "./path.ts";
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";

/** None for a single value. An entry of a map that is null is left out. */
function childrenOf(value: unknown): [PathSegment, unknown][] | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (value instanceof Date || value instanceof URL) return undefined;
  if (Array.isArray(value) || value instanceof Set) return [...[...value].entries()];
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return entries.filter(([, child]) => child != null).map(([name, child]) => [String(name), child]);
}

function textOf(value: unknown): string {
  if (value instanceof Date || value instanceof URL) return value.toJSON() ?? String(value);
  return typeof value === "object" || value === undefined ? "" : String(value);
}

/**
 * A null item of a list, an empty list and an empty map become the empty string.
 * An `@environment` on an inner level moves to the end of each key below it.
 */
export function flatten(value: unknown, locate?: (path: KeyPath) => string): Property[] {
  const properties: Property[] = [];
  const path: PathSegment[] = [];
  const errorAt = (key: string, message: string): PropertyError =>
    new PropertyError({ key: key || undefined, origin: locate?.([...path]), message });

  function visit(node: unknown, key: string, environment: string | undefined): void {
    if (path.length > MOST_PATH_SEGMENTS)
      throw errorAt(key, `is nested more than ${MOST_PATH_SEGMENTS} levels deep`);
    if (typeof node === "function" || typeof node === "symbol")
      throw errorAt(key, `a ${typeof node} cannot be a value; give text, a number or a boolean`);
    const children = childrenOf(node) ?? [];
    if (children.length === 0 && path.length > 0) {
      const leaf = {
        key: environment === undefined ? key : `${key}@${environment}`,
        value: textOf(node),
      };
      properties.push(locate === undefined ? leaf : { ...leaf, origin: locate([...path]) });
    }
    for (const [segment, child] of children) {
      path.push(segment);
      const [name, own = environment] =
        typeof segment === "string" ? splitEnvironment(segment) : [segment];
      if (own !== (environment ?? own))
        throw errorAt(
          childKey(key, segment),
          `is inside @${environment} already; a key has one environment`,
        );
      visit(child, childKey(key, name), own);
      path.pop();
    }
  }

  if (value != null && childrenOf(value) === undefined)
    throw errorAt("", "holds a single value; write keys with their values");
  visit(value, "", undefined);
  return properties;
}
