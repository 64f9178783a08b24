/** Finds the keys that no field and no reference has read. */
import { splitEnvironment } from "../environments.ts";
import type { Property } from "../property.ts";
import type { PropertyTree, TreeNode } from "../tree.ts";
import type { Finding } from "./gather.ts";
import { loosely } from "./place.ts";
import { allFindings } from "./report.ts";

/** `a.b[0]` gives "", `a`, `a.b` and itself. */
function keysAbove(key: string): string[] {
  return ["", ...Array.from(key.matchAll(/[.[]/g), ({ index }) => key.slice(0, index)), key];
}

/** Only keys below the root's count. Reading a key reads it in every environment. */
export function unreadOf(
  properties: readonly Property[],
  tree: PropertyTree,
  root: Finding,
  referredTo: ReadonlySet<Property>,
): Property[] {
  const findings = Array.from(allFindings(root), ([finding]) => finding);
  const read = new Set<TreeNode | undefined>(findings.map(({ node }) => node));
  const refused = new Set(
    findings.flatMap(({ key, problem }) => (problem === undefined ? [] : [key])),
  );
  const open = new Set(findings.flatMap(({ key, isStruct }) => (isStruct ? [] : [loosely(key)])));
  return properties.filter((property) => {
    const [key] = splitEnvironment(property.key);
    const above = keysAbove(key);
    if (!above.includes(root.key) || above.some((each) => refused.has(each))) return false;
    const node = tree.find(key);
    if (node !== undefined) return !read.has(node) && !referredTo.has(node.property);
    // It is set only in another environment, where a field, a list or a map may take it.
    return !above.some((each) => open.has(loosely(each)));
  });
}
