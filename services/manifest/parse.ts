import type { Document } from "../files/document.ts";
import { check } from "../files/fields.ts";
import { parseYaml } from "../files/yaml-file.ts";
import { type Manifest, manifestSchema } from "./schema.ts";
import { warningsOf } from "./warnings.ts";

export interface ParsedManifest {
  readonly manifest: Manifest;
  /** `file:line` of a field of app.yaml. */
  readonly locate: Document["locate"];
  readonly warnings: readonly string[];
}

/** Throws an `InputError`. What App Lab accepts must load, so outside `brezza:` a slip is only a warning. */
export function parseManifest(text: string, path: string): ParsedManifest {
  const slips = new Set<string>();
  const file = parseYaml(text, path, {
    onSlip(slip, [top]): void {
      if (top === "brezza") throw slip;
      slips.add(slip.message);
    },
    isTyped: ([top, key, part]) => top === "brezza" && key === "safe" && part === "calls",
  });
  const manifest = check(file, manifestSchema);
  return { manifest, locate: file.locate, warnings: [...slips, ...warningsOf(file)] };
}
