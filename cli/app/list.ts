import { relative } from "node:path";
import { type AppListing, listApps } from "../../api/list-apps.ts";
import { print } from "../print.ts";
import { oneLine, table } from "../text.ts";
import type { AppSettings } from "./commands.ts";
import { placesOf } from "./places.ts";

function asText({ apps, broken_apps: broken }: AppListing): string {
  if (apps.length + broken.length === 0)
    return "No apps here. Make one with: brezza app new NAME\n";
  const rows = apps.map(({ id, path, icon, name, status }) => [
    id === path ? relative(".", path) || "." : id,
    status,
    `${icon} ${name}`,
  ]);
  const sound = apps.length === 0 ? "" : table([["APP", "STATUS", "NAME"], ...rows]);
  const errors = broken
    .map(({ name, error }) => `  ${oneLine(name)}: ${oneLine(error)}\n`)
    .join("");
  return [sound, errors && `Broken apps:\n${errors}`].filter(Boolean).join("\n");
}

export async function list(folder: string | undefined, settings: AppSettings): Promise<void> {
  const { ids, statusOf } = await placesOf(settings);
  const found = listApps(folder, { apps: ids.apps });
  const listing = {
    ...found,
    apps: found.apps.map((app) => ({ ...app, status: statusOf(app.path)?.state ?? app.status })),
  };
  print(settings, listing, asText(listing));
}
