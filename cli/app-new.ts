import { basename } from "node:path";
import { createApp, type NewAppOptions } from "../services/manifest/new-app.ts";
import { print } from "./print.ts";
import type { CommonSettings } from "./program.ts";

export function appNew(name: string, options: NewAppOptions, settings: CommonSettings): void {
  const path = createApp(name, options);
  const folder = basename(path);
  print(settings, { name, path }, `Made ${folder}/. Run it with: brezza run ${folder}\n`);
}
