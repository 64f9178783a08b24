/** The daemon's apps as arduino-app-cli names and shows them. */
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { decodeId, encodeId } from "../../../services/apps/ids.ts";
import { InputError, messageOf } from "../../../services/files/input-error.ts";
import { type App, loadApp } from "../../../services/manifest/app-folder.ts";
import { type Discovery, discover } from "../../../services/manifest/discovery.ts";
import type { AppState } from "../../../services/supervisor/events.ts";
import type { AppManager } from "../app-manager.ts";
import { type Exchange, refusal } from "../http/request.ts";

export const STATUSES = [
  "uninitialized",
  "starting",
  "running",
  "stopping",
  "stopped",
  "failed",
] as const;
type Status = (typeof STATUSES)[number];

export interface AppEntry {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly icon: string;
  readonly status: Status;
  readonly example: boolean;
  readonly default: boolean;
}

/** One subfolder at a time, so that running apps get their turns in between. */
export async function search(root: string, found: Discovery): Promise<void> {
  for (const name of existsSync(root) ? (await readdir(root)).sort() : []) {
    if (name.startsWith(".") || name === "node_modules") continue;
    await nextTurn();
    try {
      const { apps, broken } = discover(join(root, name));
      found.apps.push(...apps);
      found.broken.push(...broken);
    } catch (error) {
      // A file, or a folder that is not ours to read, holds no apps.
      if (!(error instanceof InputError)) throw error;
    }
  }
}

export class AppViews {
  readonly #apps: AppManager;

  constructor(apps: AppManager) {
    this.#apps = apps;
  }

  idOf(path: string): string {
    return encodeId(this.#apps.ids.idOf(path));
  }

  isExample(path: string): boolean {
    return this.#apps.ids.idOf(path).startsWith("examples:");
  }

  /** Of the route's `:id`. */
  pathOf(context: Exchange): string {
    const id = decodeId(context.req.param("id") ?? "");
    try {
      if (!/^(user:|examples:|\/)[^\0]*$/.test(id)) throw new Error("take one from GET /v1/apps");
      return resolve(this.#apps.ids.pathOf(id));
    } catch (error) {
      throw refusal(412, `invalid id: ${messageOf(error)}`);
    }
  }

  /** Most of arduino-app-cli's routes answer 500 for an app that is missing, and all do for a broken one. */
  appOf(context: Exchange, ifMissing: 404 | 500 = 500): App {
    const path = this.pathOf(context);
    if (!existsSync(path)) throw refusal(ifMissing, `unable to find the app: there is no ${path}`);
    try {
      return loadApp(path);
    } catch (error) {
      throw refusal(500, messageOf(error));
    }
  }

  entryOf({ path, manifest: { name, description, icon } }: App, known?: AppState): AppEntry {
    const { ids, memory, statuses } = this.#apps;
    const id = ids.idOf(path);
    const state =
      known ?? statuses.get(path)?.state ?? (memory.wishes.has(id) ? "stopped" : "uninitialized");
    return {
      id: encodeId(id),
      name,
      description,
      icon,
      status: state === "restarting" ? "starting" : state,
      example: this.isExample(path),
      default: memory.defaultApp === id,
    };
  }

  async find(wanted = { apps: true, examples: true }): Promise<Discovery> {
    const { apps, examples } = this.#apps.ids;
    // The last folder holds the others and those of other boards, or else the examples themselves.
    const sorted = examples.slice(0, -1).filter((root) => existsSync(root));
    const found: Discovery = { apps: [], broken: [] };
    if (wanted.examples)
      for (const root of sorted.length > 0 ? sorted : examples.slice(-1)) await search(root, found);
    if (wanted.apps) await search(apps, found);
    return found;
  }
}
