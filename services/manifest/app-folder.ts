/** Decides, without running anything, whether a folder is a sound app or a broken one. */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import type { Document } from "../files/document.ts";
import { check } from "../files/fields.ts";
import { InputError } from "../files/input-error.ts";
import { readYamlFile } from "../files/yaml-file.ts";
import { describeFromReadme } from "./readme.ts";
import { type Manifest, manifestSchema } from "./schema.ts";
import { warningsOf } from "./warnings.ts";

export const MANIFEST_FILE = "app.yaml";
export const TYPESCRIPT_ENTRY = "ts/main.ts";
export const PYTHON_ENTRY = "python/main.py";
export const SKETCH_STAND_IN = "sim/mcu.ts";

const SKETCH_FILES = ["sketch/sketch.ino", "sketch/sketch.yaml"];
const FOLDER_NAME = /^[a-zA-Z0-9][a-zA-Z0-9_ -]*$/;

export interface App {
  /** The folder's name, which is the app's name in events and under `after:`. */
  readonly folder: string;
  readonly path: string;
  readonly manifest: Manifest;
  /** `file:line` of a field of app.yaml. */
  readonly locate: Document["locate"];
  readonly warnings: readonly string[];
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

  const file = readYamlFile(join(path, MANIFEST_FILE));
  const manifest = check(file, manifestSchema);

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

  const description = manifest.description || describeFromReadme(join(path, "README.md"));
  return {
    folder,
    path,
    manifest: { ...manifest, description },
    locate: file.locate,
    warnings: warningsOf(file),
    has,
  };
}
