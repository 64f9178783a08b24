import { parseYaml } from "../../files/yaml-file.ts";
import { flatten } from "../flatten.ts";
import type { Property } from "../property.ts";

/** Counted with keys, and with aliases expanded. */
export const MOST_VALUES = 500_000;

export function readYaml(text: string, where: string): Property[] {
  const { value, locate } = parseYaml(text, where, { mostValues: MOST_VALUES });
  return flatten(value, locate);
}
