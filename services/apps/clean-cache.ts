import { readdir, rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { linkTarget, ROOT_IN_HOME } from "../deploy/agent/layout.ts";
import { InputError, systemCause } from "../files/input-error.ts";
import { MANIFEST_FILE } from "../manifest/app-folder.ts";
import { exists } from "./staging.ts";

/** Only a deploy's link is followed: any other may lead to files that are not the app's. */
async function disposable(app: string, cache: string): Promise<string[]> {
  const isDeployed = linkTarget(cache)?.endsWith(join("/", ROOT_IN_HOME, "cache", basename(app)));
  return isDeployed ? (await readdir(cache)).map((name) => join(cache, name)) : [cache];
}

/** Removes `.cache`, also of a broken app. A deployed app's is emptied. Rejects with an `InputError`. */
export async function cleanCache(path: string): Promise<void> {
  if (!(await exists(join(path, MANIFEST_FILE))))
    throw new InputError(path, `has no ${MANIFEST_FILE}; name an app's folder`);
  const cache = join(path, ".cache");
  try {
    for (const each of await disposable(resolve(path), cache))
      await rm(each, { recursive: true, force: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT")
      throw new InputError(cache, `cannot be removed: ${systemCause(error)}`);
  }
}
