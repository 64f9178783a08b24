import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseDocument } from "yaml";
import { ROOT } from "./files.ts";

/** A copy of the example. If it has a page, that listens on a free port of loopback. */
export function copyExample(name: string, cwd: string) {
  cpSync(join(ROOT, "apps", name), join(cwd, name), {
    recursive: true,
    filter: (path) => !/\/(\.cache|data)$/.test(path),
  });
  const file = join(cwd, name, "app.yaml");
  const manifest = parseDocument(readFileSync(file, "utf8"));
  const index = (manifest.toJS().bricks ?? []).findIndex((brick) => brick["arduino:web_ui"]);
  if (index < 0) return;
  const variables = { WEB_UI_HOST: "127.0.0.1", WEB_UI_PORT: "0" };
  manifest.setIn(["bricks", index, "arduino:web_ui", "variables"], variables);
  writeFileSync(file, String(manifest));
}
