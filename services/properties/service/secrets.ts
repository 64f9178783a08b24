import type { Layers } from "../layers.ts";
import { canonicalKey } from "../path.ts";
import { PropertyError } from "../property-error.ts";

/** A secret that names a subtree covers all of it. */
export function isSecret(key: string, secrets: readonly string[]): boolean {
  const name = canonicalKey(key);
  return secrets
    .map(canonicalKey)
    .some((secret) => name.startsWith(secret) && /^($|[.[@])/.test(name.slice(secret.length)));
}

function resolvedIn({ merged }: Layers, key: string): string[] {
  try {
    return [merged.resolved(key) ?? ""];
  } catch (error) {
    if (error instanceof PropertyError) return [];
    throw error;
  }
}

/** What any layer holds for a secret key, and what its references make of that. */
export function secretValues(layers: Layers, secrets: readonly string[]): string[] {
  const keys = [...layers.merged].map(({ key }) => key).filter((key) => isSecret(key, secrets));
  const written = keys.flatMap((key) => layers.explain(key).map(({ value }) => value));
  return [...new Set([...written, ...keys.flatMap((key) => resolvedIn(layers, key))])];
}
