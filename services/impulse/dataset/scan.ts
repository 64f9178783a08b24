import { type Dirent, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError, systemCause } from "../../files/input-error.ts";
import { isLookalike } from "../../files/lookalike.ts";
import { isPictureFile, isSampleFile } from "../input/kinds.ts";
import { FILE_NAMES } from "./labels-file.ts";

const MOST_DEPTH = 16;
const MOST_NAMES = 200_000;
const LABELS_FILES: readonly string[] = Object.values(FILE_NAMES);
const SKIPPED = /^(\.|__MACOSX$|node_modules$)/;
const NO_SAMPLE = /^(parameters\.json|readme\.txt|.*\.model\.json)$/i;

function namesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    throw new InputError(folder, `cannot be read as a data set's folder: ${systemCause(error)}`);
  }
}

function isLinkToFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function isSampleName(name: string): boolean {
  return (isSampleFile(name) || isPictureFile(name)) && !NO_SAMPLE.test(name);
}

/** The files in and below a folder, the upper ones first. Links to folders are not followed. */
export function scan(root: string): { samples: string[]; labelsFiles: string[] } {
  const samples: string[] = [];
  const labelsFiles: string[] = [];
  const folders = [{ folder: root, depth: 0 }];
  let count = 0;
  for (const { folder, depth } of folders) {
    if (depth > MOST_DEPTH)
      throw new InputError(folder, `is more than ${MOST_DEPTH} folders deep; move its files up`);
    for (const found of namesIn(folder)) {
      if (++count > MOST_NAMES)
        throw new InputError(root, `holds more than ${MOST_NAMES} files; name a folder within it`);
      if (SKIPPED.test(found.name)) continue;
      const path = join(folder, found.name);
      const meant = LABELS_FILES.find((name) => isLookalike(found.name, name));
      if (meant !== undefined)
        throw new InputError(path, `would not be read as labels; rename it to ${meant}`);
      if (found.isDirectory()) folders.push({ folder: path, depth: depth + 1 });
      else if (LABELS_FILES.includes(found.name)) labelsFiles.push(path);
      else if (isSampleName(found.name) && (found.isFile() || isLinkToFile(path)))
        samples.push(path);
    }
  }
  return { samples, labelsFiles };
}
