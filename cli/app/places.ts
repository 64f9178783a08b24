import { existsSync } from "node:fs";
import { join } from "node:path";
import { DaemonClient } from "../../api/daemon/client.ts";
import { AppIds } from "../../services/apps/ids.ts";
import { InputError } from "../../services/files/input-error.ts";
import { MANIFEST_FILE } from "../../services/manifest/app-folder.ts";
import type { AppStatus } from "../../services/supervisor/events.ts";
import type { AppSettings } from "./commands.ts";

/** Where apps are, and how they do. With a daemon, ids mean what they mean to it. */
export interface Places {
  readonly daemon: DaemonClient;
  readonly ids: AppIds;
  statusOf(path: string): AppStatus | undefined;
  /** Throws an `InputError` if the id names no app. */
  appAt(id: string): string;
}

export async function placesOf({
  state,
  apps,
}: Pick<AppSettings, "state" | "apps">): Promise<Places> {
  const daemon = new DaemonClient(state);
  const status = await daemon.status();
  const ids = new AppIds(apps ?? status?.appsFolder);
  const statusOf: Places["statusOf"] = (path) => status?.statuses[path];
  const appAt = (id: string): string => {
    const path = ids.pathOf(id);
    if (existsSync(join(path, MANIFEST_FILE)) || statusOf(path) !== undefined) return path;
    throw new InputError(id, `there is no ${MANIFEST_FILE} in ${path}; see brezza app list`);
  };
  return { daemon, ids, statusOf, appAt };
}
