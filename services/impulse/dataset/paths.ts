/** What a path says, in a labels file and on the disk. */
import { basename, dirname, relative, resolve, sep } from "node:path";
import type { Category } from "./entry.ts";

/** Equal for every spelling of a file's path: Windows' backslashes, macOS's decomposed accents. */
export function identityOf(path: string, folder = "."): string {
  return resolve(folder, path.replaceAll("\\", "/")).normalize();
}

export function isInside(root: string, identity: string): boolean {
  return relative(identityOf(root), identity).split(sep)[0] !== "..";
}

/** The nearest folder named training or testing, from the file's own up to the root. */
export function categoryByFolder(root: string, path: string): Category | undefined {
  const folders = [basename(resolve(root)), ...relative(root, dirname(path)).split(sep)];
  return folders
    .map((name) => name.toLowerCase())
    .findLast((name) => name === "training" || name === "testing");
}

export function labelByName(path: string): string {
  return basename(path).replace(/\..*/s, "");
}
