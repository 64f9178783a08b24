import { basename, resolve } from "node:path";
import { createApp, type NewAppOptions } from "../../services/manifest/new-app.ts";
import { print } from "../print.ts";
import type { AppSettings } from "./commands.ts";

export async function create(
  name: string,
  { fromApp, ...options }: NewAppOptions & { readonly fromApp?: string },
  settings: AppSettings,
): Promise<void> {
  if (fromApp !== undefined)
    return (await import("./files.ts")).clone(
      fromApp,
      { name, icon: options.icon, parent: resolve(".") },
      settings,
    );
  const path = createApp(name, options);
  const folder = basename(path);
  print(
    settings,
    { name, path },
    `Made ${folder}/. Run it with: brezza run ${folder}\nTest it with: brezza test ${folder}\n`,
  );
}
