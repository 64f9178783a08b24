import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative, resolve } from "node:path";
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

/** Where App Lab keeps a user's apps. */
function appsFolder(): string {
  return resolve(process.env.ARDUINO_APP_CLI__APPS_DIR || join(homedir(), "ArduinoApps"));
}

function toListed({ path, manifest }: App): ListedApp {
  const root = appsFolder();
  const id = path.startsWith(`${root}/`) ? `user:${relative(root, path)}` : path;
  const { name, description, icon, bricks } = manifest;
  return {
    id,
    name,
    description,
    icon,
    status: "stopped",
    path,
    bricks: bricks.map((brick) => brick.id),
  };
}

/**
 * The apps in or below a folder: by default App Lab's apps folder if there is one, else the working
 * directory. It reads files only, so every status is `stopped`.
 */
export function listApps(
  folder: string = existsSync(appsFolder()) ? appsFolder() : ".",
): AppListing {
  const { apps, broken } = discover(folder);
  return { apps: apps.map(toListed), broken_apps: broken };
}
