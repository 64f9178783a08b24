import { readdirSync } from "node:fs";
import { join } from "node:path";

/** Hidden, generated, or other people's. */
const SKIPPED = /^(\.|node_modules$|__pycache__$)/;
/** An app's sources are far fewer; the rest of a folder of data is not worth the time. */
const MOST_FOLDERS = 512;

/** The source files and folders in and below a folder, which may be missing. Links to folders are not followed. */
export function walk(root: string): { files: string[]; folders: string[] } {
  const files: string[] = [];
  const folders: string[] = [];
  const waiting = [root];
  for (const folder of waiting) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (SKIPPED.test(entry.name)) continue;
        if (entry.isFile()) files.push(join(folder, entry.name));
        else if (entry.isDirectory() && waiting.length < MOST_FOLDERS)
          waiting.push(join(folder, entry.name));
      }
      folders.push(folder);
    } catch {
      // It is not there, or not ours to read.
    }
  }
  return { files: files.sort(), folders };
}
