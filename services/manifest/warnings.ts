/** Things in an app.yaml that App Lab accepts without a word, though they cannot be what was meant. */

import type { Document } from "../files/document.ts";
import { isCloseTo } from "../files/nearest.ts";
import { brickKey } from "./schema.ts";
import { SETTING_NAMES } from "./settings.ts";

const ARDUINO_KEYS = ["name", "description", "icon", "ports", "bricks"];

function topLevelWarning(key: string): string | undefined {
  if (key === "required_devices")
    return "required_devices is deprecated; each brick declares its own";
  if (SETTING_NAMES.includes(key)) return `${key} is ignored here; indent it under brezza:`;
  const meant = isCloseTo(key, "brezza")
    ? "brezza"
    : ARDUINO_KEYS.find((known) => known === key.toLowerCase());
  return meant && meant !== key ? `${key} is ignored; did you mean "${meant}"?` : undefined;
}

/** The file must have passed its schema. */
export function warningsOf(file: Document): string[] {
  const root = (file.value ?? {}) as { bricks?: object[] | null };
  const warnings: string[] = [];
  for (const key of Object.keys(root)) {
    const warning = topLevelWarning(key);
    if (warning !== undefined) warnings.push(`${file.locate([key])}: ${warning}`);
  }
  for (const [index, entry] of (root.bricks ?? []).entries()) {
    const id = brickKey(entry);
    for (const key of id === undefined ? [] : Object.keys(entry).slice(1)) {
      warnings.push(
        `${file.locate(["bricks", index, key])}: ${key} is ignored here; indent it further, under ${id}:`,
      );
    }
  }
  return warnings;
}
