/** Where in the tree a field's text is. */
import { childKey, type PathSegment, parsePath } from "../path.ts";
import type { TreeNode } from "../tree.ts";

export interface Place {
  readonly key: string;
  /** None if nothing is set there. */
  readonly node: TreeNode | undefined;
}

const looseNames = new WeakMap<TreeNode, Map<string, string[]>>();

/** `maxAge`, `max-age` and `MAX_AGE` are alike in this form. */
export function loosely(name: string): string {
  return name.replace(/[-_]/g, "").toLowerCase();
}

function childOf({ key, node }: Place, segment: PathSegment): Place {
  return { key: childKey(key, segment), node: node?.children?.get(segment) };
}

export function childrenOf(place: Place): [PathSegment, Place][] {
  return Array.from(place.node?.children?.keys() ?? [], (segment) => [
    segment,
    childOf(place, segment),
  ]);
}

export function below(place: Place, key: string): Place {
  const path = parsePath(key);
  return typeof path === "string" ? childOf(place, key) : path.reduce(childOf, place);
}

function namesLike(node: TreeNode, name: string): string[] {
  let index = looseNames.get(node);
  if (index === undefined) {
    index = new Map();
    for (const child of Array.from(node.children?.keys() ?? [], String)) {
      const alike = index.get(loosely(child)) ?? [];
      alike.push(child);
      index.set(loosely(child), alike);
    }
    looseNames.set(node, index);
  }
  return index.get(loosely(name)) ?? [];
}

/** For a field without a tag: its own name, else those spelled like it, else `db.host` for `db_host`. */
export function placesNamed(parent: Place, name: string): [Place, ...Place[]] {
  const exact = below(parent, name);
  if (exact.node !== undefined || parent.node === undefined) return [exact];
  const [first, ...others] = namesLike(parent.node, name).map((alike) => childOf(parent, alike));
  if (first !== undefined) return [first, ...others];
  const dotted = below(parent, name.toLowerCase().replaceAll("_", "."));
  return [dotted.node === undefined ? exact : dotted];
}

/** The items of `a[0]` or `a.1` keys, in order. Throws if they are no list. */
export function itemsOf(place: Place): Place[] {
  const items = childrenOf(place).sort(([a], [b]) => Number(a) - Number(b));
  for (const [index, [segment, { key }]] of items.entries()) {
    if (typeof segment === "number" && segment !== index)
      throw new Error(
        `has no item [${index}], though it has [${segment}]; number the items from 0, without gaps`,
      );
    if (!/^\d+$/.test(String(segment)))
      throw new Error(`expected a list, but ${key} is no numbered item`);
  }
  return items.map(([, item]) => item);
}
