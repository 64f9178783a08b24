/** Finds the test files, and the tap to run them with. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { InputError } from "../../services/files/input-error.ts";
import { walk } from "../../services/files/walk.ts";
import { discover } from "../../services/manifest/discovery.ts";

const TEST_FILE = /\.test\.m?[jt]s$/;

function testsIn(path: string): string[] {
  if (!existsSync(path)) throw new InputError(path, "there is no such file or folder");
  if (statSync(path).isFile()) return [path];
  const apps = Object.values(discover(path)).flat();
  const folders = apps.length > 0 ? apps.map((app) => join(app.path, "test")).sort() : [path];
  const files = folders
    .flatMap((folder) => walk(folder).files)
    .filter((file) => TEST_FILE.test(file));
  if (files.length === 0)
    throw new InputError(path, "has no tests; write one as test/NAME.test.ts in an app's folder");
  return files;
}

/** Throws an `InputError` for a path that has none. */
export function findTests(paths: readonly string[]): string[] {
  return [...new Set(paths.flatMap(testsIn).map((file) => realpathSync(file)))];
}

/** The one that the first of these folders would find. Throws an `InputError` if none would. */
export function findTap(folders: readonly string[]): string {
  for (const folder of folders) {
    try {
      return createRequire(resolve(folder, "package.json")).resolve("tap");
    } catch {
      // It may be in the next place.
    }
  }
  throw new InputError(
    "tap",
    "is not installed; run npm install --save-dev tap, or npm install --global tap if brezza is installed so",
  );
}
