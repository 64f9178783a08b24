/** The commands that work on an app's folder. None needs a daemon. */
import { pipeline } from "node:stream/promises";
import { cleanCache } from "../../services/apps/clean-cache.ts";
import { type CloneOptions, cloneApp } from "../../services/apps/clone.ts";
import { exportApp, exportAppTo } from "../../services/apps/export.ts";
import { type AppIds, encodeId } from "../../services/apps/ids.ts";
import { importApp } from "../../services/apps/import.ts";
import { InputError } from "../../services/files/input-error.ts";
import { loadApp, PYTHON_ENTRY } from "../../services/manifest/app-folder.ts";
import { isOver } from "../../services/supervisor/events.ts";
import { print, warn } from "../print.ts";
import { oneLine } from "../text.ts";
import type { AppSettings, ExportFlags } from "./commands.ts";
import { placesOf } from "./places.ts";

function printMade(settings: AppSettings, ids: AppIds, path: string): void {
  const id = ids.idOf(path);
  print(settings, { id, path }, `${oneLine(`Made ${id} in ${path}.`)}\n`);
}

export async function exportZip(
  id: string,
  target: string | undefined,
  flags: ExportFlags,
  settings: AppSettings,
): Promise<void> {
  const app = (await placesOf(settings)).appAt(id);
  if (!loadApp(app).has(PYTHON_ENTRY))
    warn(
      `App Lab imports only an app with ${PYTHON_ENTRY}; unpack this one with brezza app import`,
    );
  if (target === "-") {
    if (process.stdout.isTTY)
      throw new InputError("-", "a zip is not for a terminal; name a file, or redirect the output");
    return pipeline((await exportApp(app, flags)).stream, process.stdout, { end: false });
  }
  const path = await exportAppTo(app, target, flags);
  print(settings, { path }, `Wrote ${oneLine(path)}.\n`);
}

export async function importZip(zip: string, settings: AppSettings): Promise<void> {
  const { ids } = await placesOf(settings);
  printMade(settings, ids, await importApp(zip, { parent: ids.apps }));
}

export async function clone(
  id: string,
  options: Partial<CloneOptions>,
  settings: AppSettings,
): Promise<void> {
  const { ids, appAt } = await placesOf(settings);
  printMade(settings, ids, await cloneApp(appAt(id), { parent: ids.apps, ...options }));
}

export async function clean(id: string, stopsIt: boolean, settings: AppSettings): Promise<void> {
  const { daemon, appAt, statusOf } = await placesOf(settings);
  const path = appAt(id);
  if (!isOver(statusOf(path))) {
    if (!stopsIt) throw new InputError(id, "is running; stop it first, or add --force");
    await daemon.call("POST", `apps/${encodeId(path)}/stop`);
  }
  await cleanCache(path);
  print(settings, { path }, "");
}
