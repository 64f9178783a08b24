import { createRequire } from "node:module";
import { dirname } from "node:path";

/** The folder that brezza is installed in, wherever in it this code has been bundled to. */
export function packageRoot(): string {
  return dirname(createRequire(import.meta.url).resolve("brezza/package.json"));
}
