import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

let root: string | undefined;

function findRoot(): string {
  // The executables are in dist/bundles, and Node's resolver would add to each of their starts.
  const above = join(fileURLToPath(import.meta.url), "../../..");
  if (existsSync(join(above, "dist/bundles/app-process.js"))) return above;
  return dirname(createRequire(import.meta.url).resolve("brezza/package.json"));
}

/** The folder that brezza is installed in, wherever in it this code has been bundled to. */
export function packageRoot(): string {
  root ??= findRoot();
  return root;
}
