/** The files that make up an app, for an export or a clone. */
import { readdir, realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import { InputError, systemCause } from "../files/input-error.ts";
import { MANIFEST_FILE } from "../manifest/app-folder.ts";

export interface AppFile {
  /** From the app's folder. A folder's ends in `/`. */
  readonly name: string;
  /** With its links resolved. */
  readonly path: string;
  /** Its permission bits. */
  readonly mode: number;
  readonly mtime: Date;
}

/** Of files and folders together, in a folder or in a zip. */
export const MOST_ENTRIES = 20_000;

/** Git's history would hold the secrets that an export takes out. */
const LEFT_OUT = new Set([".cache", ".git"]);
/** Of a link that leads nowhere, or a file that a running app has just removed. */
const GONE = new Set(["ENOENT", "ENOTDIR", "ELOOP"]);

/** Both are absolute, and may be the same. */
function isInside(path: string, folder: string): boolean {
  return join(path, sep).startsWith(join(folder, sep));
}

/**
 * A folder comes before its files. Links are followed, unless they lead back up. Pipes, sockets and
 * devices are left out. Rejects with an `InputError`.
 */
export async function listAppFiles(root: string, includeData: boolean): Promise<AppFile[]> {
  const files: AppFile[] = [];

  async function visit(name: string, link: string, above: readonly string[]): Promise<void> {
    try {
      const path = await realpath(link);
      const stats = await stat(path);
      const file = { name, path, mode: stats.mode & 0o777, mtime: stats.mtime };
      if (stats.isFile()) files.push(file);
      else if (stats.isDirectory() && !above.some((folder) => isInside(folder, path))) {
        if (name !== "") files.push({ ...file, name: `${name}/` });
        const children = (await readdir(path)).sort();
        const skipsData = !includeData && children.includes(MANIFEST_FILE);
        for (const child of children) {
          if (LEFT_OUT.has(child) || (skipsData && child === "data")) continue;
          await visit(join(name, child), join(path, child), [...above, path]);
        }
      }
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (!GONE.has((error as NodeJS.ErrnoException).code ?? ""))
        throw new InputError(join(root, name), `cannot be read: ${systemCause(error)}`);
    }
    if (files.length > MOST_ENTRIES)
      throw new InputError(
        root,
        `holds more than ${MOST_ENTRIES} files and folders; move some out`,
      );
  }

  await visit("", root, []);
  return files;
}
