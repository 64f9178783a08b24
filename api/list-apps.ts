import { existsSync } from "node:fs";
import { AppIds } from "../services/apps/ids.ts";
import type { App, BrokenApp } from "../services/manifest/app-folder.ts";
import { discover } from "../services/manifest/discovery.ts";
import type { AppState } from "../services/supervisor/events.ts";

export interface ListedApp {
  /** As in App Lab: `user:<relative path>` in the apps folder, and the absolute path elsewhere. */
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly icon: string;
  readonly status: AppState;
  readonly path: string;
  /** Their ids. */
  readonly bricks: readonly string[];
}

export interface AppListing {
  readonly apps: readonly ListedApp[];
  readonly broken_apps: readonly BrokenApp[];
}

export interface ListOptions {
  /** The folder that `user:` ids start at. Default: App Lab's. */
  readonly apps?: string | undefined;
}

function toListed({ path, manifest }: App, ids: AppIds): ListedApp {
  const { name, description, icon, bricks } = manifest;
  return {
    id: ids.idOf(path),
    name,
    description,
    icon,
    status: "stopped",
    path,
    bricks: bricks.map(({ id }) => id),
  };
}

/**
 * The apps in or below a folder: by default the apps folder if there is one, else the working
 * directory. It reads files only, so every status is `stopped`.
 */
export function listApps(folder?: string, options: ListOptions = {}): AppListing {
  const ids = new AppIds(options.apps);
  const { apps, broken } = discover(folder ?? (existsSync(ids.apps) ? ids.apps : "."));
  return { apps: apps.map((app) => toListed(app, ids)), broken_apps: broken };
}
