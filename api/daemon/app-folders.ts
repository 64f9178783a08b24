/** Deletes and renames the folders of the user's apps, and no others. */
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isDeployed } from "../../services/deploy/agent/layout.ts";
import { InputError } from "../../services/files/input-error.ts";
import { MANIFEST_FILE } from "../../services/manifest/app-folder.ts";
import { folderNameOf } from "../../services/manifest/new-app.ts";
import type { AppManager } from "./app-manager.ts";

function holdsManifest(path: string): boolean {
  return lstatSync(join(path, MANIFEST_FILE), { throwIfNoEntry: false }) !== undefined;
}

/** An app that is a link passes, since only the link is touched. One that is reached through a link does not. */
function isUsersApp(path: string, appsFolder: string): boolean {
  if (!path.startsWith(`${appsFolder}/`) || !holdsManifest(path)) return false;
  const root = realpathSync(appsFolder);
  for (let above = realpathSync(dirname(path)); above !== root; above = dirname(above))
    if (!above.startsWith(`${root}/`) || holdsManifest(above)) return false;
  return true;
}

function checkUsersApp({ ids }: AppManager, path: string): void {
  if (!isUsersApp(path, ids.apps))
    throw new InputError(path, `is no app below ${ids.apps}; only those can be deleted or renamed`);
}

/** Also a broken one. It vanishes at once, and its files after it. */
export async function deleteApp(apps: AppManager, path: string): Promise<void> {
  checkUsersApp(apps, path);
  const aside = join(dirname(path), `.tmp_${randomUUID()}`);
  await apps.release(path, () => rename(path, aside));
  await rm(aside, { recursive: true });
}

/** Where the app belongs under this name. Throws an `InputError` if it cannot go there. */
export function placeFor(apps: AppManager, path: string, name: string): string {
  checkUsersApp(apps, path);
  // The next deploy would link it under its old name too, and it would run twice on the same data.
  if (isDeployed(path)) return path;
  const target = join(dirname(path), folderNameOf(name));
  if (target !== path && existsSync(target))
    throw new InputError(target, "exists already; choose another name");
  return target;
}

/** It stays the default app if it was, and runs again if it ran. */
export async function moveApp(apps: AppManager, path: string, target: string): Promise<void> {
  const { ids, memory } = apps;
  const wasDefault = memory.defaultApp === ids.idOf(path);
  const wasActive = apps.isActive(path);
  const wasStopped = memory.wishes.get(ids.idOf(path)) === "stopped";
  await apps.release(path, () => rename(path, target));
  if (wasDefault) await memory.setDefaultApp(ids.idOf(target));
  if (wasActive) await apps.start(target);
  else if (wasStopped) await memory.setWish(ids.idOf(target), "stopped");
}
