import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parse, stringify } from "yaml";
import { folderWith, ROOT } from "../support/files.ts";

/** One new folder with the apps of these. Each takes a free port, and is restarted however often it is killed. */
export function copyApps(...sources: string[]) {
  const folder = folderWith();
  const filter = (path: string) => ![".cache", "data", "test"].includes(basename(path));
  for (const source of sources) cpSync(join(ROOT, source), folder, { recursive: true, filter });
  for (const app of readdirSync(folder)) {
    const path = join(folder, app, "app.yaml");
    const manifest = parse(readFileSync(path, "utf8"));
    manifest.brezza = { ...manifest.brezza, restart_limit: "off", restart_delay: "0ms" };
    for (const brick of manifest.bricks ?? [])
      if (brick["arduino:web_ui"]) brick["arduino:web_ui"].variables.WEB_UI_PORT = "0";
    writeFileSync(path, stringify(manifest));
  }
  return { folder, names: readdirSync(folder) };
}
