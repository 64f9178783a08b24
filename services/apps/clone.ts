import { chmod, copyFile, mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InputError, systemCause } from "../files/input-error.ts";
import { loadApp } from "../manifest/app-folder.ts";
import { editManifest, setDetails } from "../manifest/edit.ts";
import { folderNameOf } from "../manifest/new-app.ts";
import { type AppFile, listAppFiles } from "./app-files.ts";
import { stageApp } from "./staging.ts";

export interface CloneOptions {
  /** The folder to make it in. */
  readonly parent: string;
  /** Default: the same name, in the first free folder of `FOLDER-copy0`, `FOLDER-copy1` and so on. */
  readonly name?: string | undefined;
  readonly icon?: string | undefined;
}

const MOST_COPIES = 100;
/** The original may be a read-only example. */
const OWNER_WRITES = 0o200;

async function copy({ name, path, mode }: AppFile, folder: string): Promise<void> {
  const target = join(folder, name);
  try {
    if (name.endsWith("/")) await mkdir(target, mode | 0o700);
    else await copyFile(path, target).then(() => chmod(target, mode | OWNER_WRITES));
  } catch (error) {
    throw new InputError(path, `cannot be copied: ${systemCause(error)}`);
  }
}

/** Copies an app with its secrets and without its data, and gives the copy's path. Rejects with an `InputError`. */
export async function cloneApp(
  path: string,
  { parent, name, icon }: CloneOptions,
): Promise<string> {
  const app = loadApp(resolve(path));
  const names = name
    ? [folderNameOf(name)]
    : Array.from({ length: MOST_COPIES }, (_, index) => `${app.folder}-copy${index}`);
  const files = await listAppFiles(app.path, false);
  return stageApp({ parent: resolve(parent), names, source: app.path }, async (folder) => {
    for (const file of files) await copy(file, folder);
    const details = { name: name || undefined, icon: icon || undefined };
    if (name || icon) editManifest(folder, (document) => setDetails(document, details));
  });
}
