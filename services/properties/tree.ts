/** Holds properties by their paths, and sees to it that a key is one thing: a value, a map or a list. */

import { canonicalKey, joinPath, type PathSegment, parsePath } from "./path.ts";
import type { Property } from "./property.ts";
import { errorListing, type PropertyIssue } from "./property-error.ts";

export interface TreeNode {
  /** A value's own property. For a map or a list, the one that made it so. */
  readonly property: Property;
  readonly kind: "value" | "map" | "list";
  readonly children?: Map<PathSegment, TreeNode>;
}

/** Where a node hangs, and what hung there before it. */
type Change = readonly [Map<PathSegment, TreeNode>, PathSegment, TreeNode | undefined];

const ROOT = "";

function conflict(path: readonly PathSegment[], kind: TreeNode["kind"], old: TreeNode): string {
  const { key, origin } = old.property;
  const setter = origin === undefined ? key : `${key} at ${origin}`;
  return `makes ${joinPath(path) || "the top level"} a ${kind}, but ${setter} made it a ${old.kind}; rename or remove one of them`;
}

function* valuesUnder({ property, children }: TreeNode): Generator<Property> {
  if (children === undefined) yield property;
  else for (const child of children.values()) yield* valuesUnder(child);
}

export class PropertyTree implements Iterable<Property> {
  readonly #top = new Map<PathSegment, TreeNode>();

  /** The empty key is the root's. */
  find(key: string): TreeNode | undefined {
    const path = key === ROOT ? [] : parsePath(key);
    if (typeof path === "string") return undefined;
    let node = this.#top.get(ROOT);
    for (const segment of path) node = node?.children?.get(segment);
    return node;
  }

  /** Adds all of them, or none and throws what is wrong with each. */
  add(properties: readonly Property[]): void {
    const changes: Change[] = [];
    const issues: PropertyIssue[] = [];
    for (const property of properties) {
      const message = this.#place(property, changes);
      if (message !== undefined)
        issues.push({ key: property.key, origin: property.origin, message });
    }
    if (issues.length === 0) return;
    for (const [siblings, segment, old] of changes.reverse()) {
      if (old === undefined) siblings.delete(segment);
      else siblings.set(segment, old);
    }
    throw errorListing(issues);
  }

  *[Symbol.iterator](): Iterator<Property> {
    for (const root of this.#top.values()) yield* valuesUnder(root);
  }

  /** Gives the reason if it has no place. */
  #place(given: Property, changes: Change[]): string | undefined {
    const path = parsePath(given.key);
    if (typeof path === "string") return path;
    const property = Object.freeze({
      ...given,
      key: canonicalKey(given.key),
    });
    let siblings = this.#top;
    let segment: PathSegment = ROOT;
    for (const [depth, next] of path.entries()) {
      const kind = typeof next === "number" ? "list" : "map";
      const old: TreeNode | undefined = siblings.get(segment);
      const isFree = old === undefined || (old.kind === "value" && old.property.value === "");
      if (!isFree && old.kind !== kind) return conflict(path.slice(0, depth), kind, old);
      const children: Map<PathSegment, TreeNode> = old?.children ?? new Map();
      if (isFree) {
        changes.push([siblings, segment, old]);
        siblings.set(segment, { property, kind, children });
      }
      siblings = children;
      segment = next;
    }
    const old = siblings.get(segment);
    if (old !== undefined && old.kind !== "value") return conflict(path, "value", old);
    changes.push([siblings, segment, old]);
    siblings.set(segment, { property, kind: "value" });
    return undefined;
  }
}
