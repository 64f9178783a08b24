/** Finds the apps in or below a folder, as App Lab does. A broken one never hides the others. */
import { existsSync, lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { InputError, systemCause } from "../files/input-error.ts";
import { lookalikeOf } from "../files/lookalike.ts";
import {
  type App,
  type BrokenApp,
  loadApp,
  MANIFEST_FILE,
  PYTHON_ENTRY,
  TYPESCRIPT_ENTRY,
} from "./app-folder.ts";

/** Enough for any tree of apps; a search of a whole disk by mistake ends in a few seconds. */
const MOST_FOLDERS = 50_000;

/** App Lab's own two, and two that hold other people's files. */
const SKIPPED = /^(\.cache|\.tmp_.*|\.git|node_modules)$/;
const NEVER_AN_APP = new Set(["python", "sketch"]);

export interface Discovery {
  readonly apps: App[];
  readonly broken: BrokenApp[];
}

function isApp(path: string): boolean {
  if (NEVER_AN_APP.has(basename(path))) return false;
  // A dangling link, or App.yaml beside a program, still makes an app, so that it is listed as broken.
  const manifest = join(path, MANIFEST_FILE);
  if (lstatSync(manifest, { throwIfNoEntry: false }) !== undefined) return true;
  const hasProgram = [TYPESCRIPT_ENTRY, PYTHON_ENTRY].some((entry) =>
    existsSync(join(path, entry)),
  );
  return hasProgram && lookalikeOf(manifest) !== undefined;
}

function subfolders(path: string): string[] {
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) => (entry.isDirectory() || entry.isSymbolicLink()) && !SKIPPED.test(entry.name))
    .map((entry) => join(path, entry.name))
    .sort();
}

function findAppFolders(root: string): string[] {
  const found: string[] = [];
  const seen = new Set<string>();
  const waiting = [root];
  for (let path = waiting.pop(); path !== undefined; path = waiting.pop()) {
    try {
      // Links are followed, but no folder is entered twice.
      const real = realpathSync.native(path);
      if (seen.has(real)) continue;
      seen.add(real);
      if (isApp(path)) found.push(path);
      else for (const child of subfolders(path).reverse()) waiting.push(child);
    } catch (error) {
      // Below the root, a link to a file or a folder that is not ours to read holds no apps.
      if (path === root)
        throw new InputError(
          root,
          `cannot be searched for apps: ${systemCause(error)}; name a folder that holds an app, or . for this one`,
        );
    }
    if (seen.size > MOST_FOLDERS) {
      throw new InputError(
        root,
        `holds more than ${MOST_FOLDERS} folders; name one nearer to the apps`,
      );
    }
  }
  return found;
}

/** Apps come in the order of their paths. Throws an `InputError` only if `folder` cannot be searched. */
export function discover(folder: string): Discovery {
  const root = resolve(folder);
  if (existsSync(root) && !statSync(root).isDirectory()) {
    throw new InputError(folder, "is a file; name the app's folder");
  }
  const discovery: Discovery = { apps: [], broken: [] };
  for (const path of findAppFolders(root)) {
    try {
      discovery.apps.push(loadApp(path));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      discovery.broken.push({ name: basename(path), path, error: error.message });
    }
  }
  return discovery;
}
