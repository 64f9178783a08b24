import { lstat, readdir, realpath, rm } from "node:fs/promises";
import { join } from "node:path";
import { InputError, systemCause } from "../files/input-error.ts";
import { MANIFEST_FILE } from "../manifest/app-folder.ts";
import { isInside } from "./app-files.ts";
import { exists } from "./staging.ts";

/** The cache itself, or what is in the folder that it links to. */
async function disposable(app: string, cache: string): Promise<string[]> {
  if (!(await lstat(cache)).isSymbolicLink()) return [cache];
  const folder = await realpath(cache);
  const own = await realpath(app);
  const data = await realpath(join(app, "data")).catch(() => own);
  if ([own, data].some((kept) => isInside(kept, folder) || isInside(folder, kept)))
    throw new InputError(cache, `links to ${folder}, which has files of the app; remove the link`);
  return (await readdir(folder)).map((name) => join(folder, name));
}

/** Removes `.cache`, also of a broken app. A link stays, and its folder is emptied. Rejects with an `InputError`. */
export async function cleanCache(path: string): Promise<void> {
  if (!(await exists(join(path, MANIFEST_FILE))))
    throw new InputError(path, `has no ${MANIFEST_FILE}; name an app's folder`);
  const cache = join(path, ".cache");
  try {
    for (const each of await disposable(path, cache))
      await rm(each, { recursive: true, force: true });
  } catch (error) {
    if (error instanceof InputError) throw error;
    if ((error as NodeJS.ErrnoException).code !== "ENOENT")
      throw new InputError(cache, `cannot be removed: ${systemCause(error)}`);
  }
}
