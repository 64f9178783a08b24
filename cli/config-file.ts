import { dirname, resolve } from "node:path";
import * as v from "valibot";
import { check, closedMap, text } from "../services/files/fields.ts";
import { readYamlFile } from "../services/files/yaml-file.ts";
import { keyOf, parseSetting, type Setting } from "./setting.ts";

/** A YAML map from flags' names to their values. */
export function readConfigFile(
  path: string,
  known: readonly Setting<unknown>[],
): Map<Setting<unknown>, unknown> {
  const file = readYamlFile(path);
  const fields = Object.fromEntries(
    known.map((definition) => [keyOf(definition), v.nullish(text)]),
  );
  const written = check(file, closedMap(fields));

  const values = new Map<Setting<unknown>, unknown>();
  for (const definition of known) {
    const key = keyOf(definition);
    const value = written[key];
    if (value === undefined || value === null) continue;
    const anchored = definition.isPath?.(value) ? resolve(dirname(path), value) : value;
    values.set(definition, parseSetting(definition, anchored, file.locate([key])));
  }
  return values;
}
