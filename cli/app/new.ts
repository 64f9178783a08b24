import { basename } from "node:path";
import { createApp, type NewAppOptions } from "../../services/manifest/new-app.ts";
import { print } from "../print.ts";
import type { AppSettings } from "./commands.ts";

export function create(name: string, options: NewAppOptions, settings: AppSettings): void {
  const path = createApp(name, options);
  const folder = basename(path);
  print(settings, { name, path }, `Made ${folder}/. Run it with: brezza run ${folder}\n`);
}
