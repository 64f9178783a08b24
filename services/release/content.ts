/** Files as a bundle knows them: by the hash of what they hold. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError, systemCause } from "../files/input-error.ts";

export const MOST_FILES = 50_000;
/** Each is read whole, on a board too. */
export const MOST_FILE_BYTES: number = 512 * 1024 * 1024;

export interface FileRecord {
  /** In the bundle. */
  readonly path: string;
  readonly hash: string;
  readonly size: number;
  readonly isExecutable: boolean;
}

export interface Content extends FileRecord {
  /** The path of a file to copy, or the bytes themselves. */
  readonly source: string | Buffer;
}

export function hashOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export function generated(path: string, text: string, isExecutable = false): Content {
  const source = Buffer.from(text);
  return { path, hash: hashOf(source), size: source.length, isExecutable, source };
}

function reading<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(path, `cannot be read: ${systemCause(error)}`);
  }
}

export function copied(path: string, source: string): Content {
  return reading(source, () => {
    const stats = statSync(source);
    const { size, mode } = stats;
    if (!stats.isFile()) throw new InputError(source, "is not a file");
    if (size > MOST_FILE_BYTES)
      throw new InputError(source, "is over 512 MB; copy it to the app's data/ on the board");
    const hash = hashOf(readFileSync(source));
    return { path, hash, size, isExecutable: (mode & 0o100) !== 0, source };
  });
}

/** Whether `folder` has the file as it is recorded. */
export function holds(folder: string, { path, hash, isExecutable }: FileRecord): boolean {
  try {
    const found = copied(path, join(folder, path));
    return found.hash === hash && found.isExecutable === isExecutable;
  } catch {
    return false;
  }
}

/** The files in and below `root`, to go to `place`. Links are followed; `skipped` sees relative paths. */
export function copiedTree(place: string, root: string, skipped: RegExp): Content[] {
  const files: Content[] = [];
  let entries = 0;
  const visit = (name: string, above: readonly string[]): void => {
    const path = join(root, name);
    if (++entries > MOST_FILES) throw new InputError(root, `holds more than ${MOST_FILES} files`);
    const stats = reading(path, () => statSync(path));
    if (stats.isFile()) files.push(copied(join(place, name), path));
    if (!stats.isDirectory()) return;
    const real = realpathSync(path);
    if (above.includes(real))
      throw new InputError(path, "is a link to a folder that it is in; remove it");
    for (const child of reading(path, () => readdirSync(path)).sort())
      if (!skipped.test(join(name, child))) visit(join(name, child), [...above, real]);
  };
  visit("", []);
  return files;
}

export function sizeOf(files: readonly { readonly size: number }[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}
