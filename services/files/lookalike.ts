/** Names that pass for a file's own on Windows or macOS, and not on Linux. */
import { readdirSync } from "node:fs";
import { basename, dirname } from "node:path";

/** Notepad adds `.txt`, which Explorer then hides. */
function loosely(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/(?<=\.\w+)\.txt$/, "")
    .replace(/\.yml$/, ".yaml");
}

/** As `App.yaml` and `app.yaml.txt` are of `app.yaml`. A name is no lookalike of itself. */
export function isLookalike(name: string, wanted: string): boolean {
  return name !== wanted && loosely(name) === loosely(wanted);
}

/** The name of one in the same folder. */
export function lookalikeOf(path: string): string | undefined {
  try {
    return readdirSync(dirname(path)).find((name) => isLookalike(name, basename(path)));
  } catch {
    return undefined;
  }
}
