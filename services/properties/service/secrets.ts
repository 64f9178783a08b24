import type { Layers } from "../layers.ts";

/** A secret that names a subtree covers all of it. */
export function isSecret(key: string, secrets: readonly string[]): boolean {
  return secrets.some(
    (secret) => key.startsWith(secret) && /^($|[.[@])/.test(key.slice(secret.length)),
  );
}

/** What any layer holds for a secret key. */
export function secretValues(layers: Layers, secrets: readonly string[]): string[] {
  const keys = [...layers.merged].map(({ key }) => key).filter((key) => isSecret(key, secrets));
  return keys.flatMap((key) => layers.explain(key).map(({ value }) => value));
}
