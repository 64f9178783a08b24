import type { Block, Value } from "./parameter.ts";

/**
 * The command line that a block gets for resolved values, unquoted. A boolean is 1 or 0, and a flag
 * is there or not. A secret is no argument: a block finds it in its environment.
 */
export function toArguments(block: Block, values: Readonly<Record<string, Value>>): string[] {
  const types = new Map(block.parameters.map(({ param, type }) => [param, type]));
  return [...types].flatMap(([param, type]) => {
    if (type === "secret" || !Object.hasOwn(values, param)) return [];
    const value = values[param];
    if (type === "flag") return value ? [`--${param}`] : [];
    return [`--${param}`, String(typeof value === "boolean" ? Number(value) : value)];
  });
}
