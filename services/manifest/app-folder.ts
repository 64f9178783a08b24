/** Decides, without running anything, whether a folder is a sound app or a broken one. */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../files/input-error.ts";
import { readTextFile } from "../files/text-file.ts";
import { MOST_YAML_BYTES } from "../files/yaml-file.ts";
import { type ParsedManifest, parseManifest } from "./parse.ts";
import { describeFromReadme } from "./readme.ts";

export const MANIFEST_FILE = "app.yaml";
export const TYPESCRIPT_ENTRY = "ts/main.ts";
export const PYTHON_ENTRY = "python/main.py";
export const SKETCH_STAND_IN = "sim/mcu.ts";

const SKETCH_FILES = ["sketch/sketch.ino", "sketch/sketch.yaml"];
const FOLDER_NAME = /^[a-zA-Z0-9][a-zA-Z0-9_ -]*$/;

export interface App extends ParsedManifest {
  /** The folder's name, which is the app's name in events and under `after:`. */
  readonly folder: string;
  readonly path: string;
  has(file: string): boolean;
}

export interface BrokenApp {
  /** The folder's name. */
  readonly name: string;
  readonly path: string;
  /** The file, the line where there is one, and the cause. */
  readonly error: string;
}

/** `path` is absolute. Throws an `InputError` for a broken app. */
export function loadApp(path: string): App {
  const folder = basename(path);
  const has = (file: string): boolean => existsSync(join(path, file));
  if (!FOLDER_NAME.test(folder)) {
    throw new InputError(
      path,
      'an app\'s folder is named with a-z, A-Z, digits, "_", "-" and spaces, and starts with a letter or digit; rename it',
    );
  }

  const file = join(path, MANIFEST_FILE);
  const parsed = parseManifest(readTextFile(file, MOST_YAML_BYTES), file);

  if (!has(TYPESCRIPT_ENTRY) && !has(PYTHON_ENTRY)) {
    throw new InputError(
      path,
      `the app has no program; add ${TYPESCRIPT_ENTRY} or ${PYTHON_ENTRY}`,
    );
  }
  const [missing, ...alsoMissing] = SKETCH_FILES.filter((sketchFile) => !has(sketchFile));
  if (missing !== undefined && alsoMissing.length === 0) {
    throw new InputError(
      join(path, missing),
      "is missing; a sketch needs both sketch.ino and sketch.yaml",
    );
  }

  const description = parsed.manifest.description || describeFromReadme(join(path, "README.md"));
  return { ...parsed, folder, path, manifest: { ...parsed.manifest, description }, has };
}
