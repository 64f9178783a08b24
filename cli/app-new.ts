import { basename } from "node:path";
import { createApp, type NewAppOptions } from "../services/manifest/new-app.ts";
import type { CommonSettings } from "./program.ts";

export function appNew(name: string, options: NewAppOptions, { format }: CommonSettings): void {
  const path = createApp(name, options);
  const folder = basename(path);
  process.stdout.write(
    format === "json"
      ? `${JSON.stringify({ name, path })}\n`
      : `Made ${folder}/. Run it with: brezza run ${folder}\n`,
  );
}
