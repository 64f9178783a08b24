/** A key that ends in `@name` counts only in that environment, and there it wins over the plain key. */
import type { Layer } from "./layers.ts";
import type { Property } from "./property.ts";

export function splitEnvironment(key: string): [plainKey: string, environment?: string] {
  return key.includes("@") ? (key.split("@", 2) as [string, string]) : [key];
}

/** Those without an environment. */
export function plainOf(properties: Iterable<Property>): Property[] {
  return [...properties].filter(({ key }) => !key.includes("@"));
}

/** Those for this environment, under their plain keys. */
export function ofEnvironment(properties: Iterable<Property>, name: string): Property[] {
  return [...properties].flatMap((property) => {
    const [key, environment] = splitEnvironment(property.key);
    return environment === name ? [{ ...property, key }] : [];
  });
}

/** What counts in this environment, or in none: each key once, and plain. */
export function inEnvironment(properties: Iterable<Property>, name?: string): Property[] {
  const all = [...properties];
  const chosen = name === undefined ? [] : ofEnvironment(all, name);
  const byKey = new Map<string, Property>();
  for (const property of [...plainOf(all), ...chosen]) byKey.set(property.key, property);
  return [...byKey.values()];
}

/** The plain keys of each file, and above them a layer `@name` for each environment. */
export function environmentLayers(files: readonly Layer[], names: readonly string[]): Layer[] {
  const written = files.flatMap(({ properties }) => properties);
  return [
    ...files.map(({ name, properties }) => ({ name, properties: plainOf(properties) })),
    ...names.map((name) => ({ name: `@${name}`, properties: ofEnvironment(written, name) })),
  ];
}
