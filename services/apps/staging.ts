/** Makes an app's folder appear whole or not at all. */
import { lstat, mkdir, mkdtemp, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { AlreadyExists, InputError, systemCause } from "../files/input-error.ts";

export async function exists(path: string): Promise<boolean> {
  return (await lstat(path).catch(() => undefined)) !== undefined;
}

async function moveToFirstFree(folder: string, paths: readonly string[]): Promise<string> {
  for (const path of paths) {
    if (await exists(path)) continue;
    try {
      await rename(folder, path);
      return path;
    } catch (error) {
      // Another call may have been quicker.
      if (!(await exists(path))) throw error;
    }
  }
  throw new AlreadyExists(paths.at(-1) ?? folder, "exists already; choose another name");
}

/**
 * `fill` gets an empty folder that discovery does not see, which then takes the first of `names` that is
 * free in `parent`, an absolute path. Errors speak of `source` in place of that folder.
 */
export async function stageApp(
  { parent, names, source }: { parent: string; names: readonly string[]; source: string },
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  let firstMade: string | undefined;
  let staging: string | undefined;
  try {
    firstMade = await mkdir(parent, { recursive: true });
    staging = await mkdtemp(join(parent, ".tmp_"));
    const folder = join(staging, "app");
    await mkdir(folder);
    await fill(folder).catch((error) => {
      if (error instanceof InputError)
        error.message = error.message.replaceAll(folder, () => source);
      throw error;
    });
    return await moveToFirstFree(
      folder,
      names.map((name) => join(parent, name)),
    );
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(parent, `the app cannot be written here: ${systemCause(error)}`);
  } finally {
    if (staging !== undefined) await rm(staging, { recursive: true, force: true });
    // These go only while they are empty, which is after a failure.
    for (let made = parent; firstMade && made.length >= firstMade.length; made = dirname(made))
      await rmdir(made).catch(() => {});
  }
}
