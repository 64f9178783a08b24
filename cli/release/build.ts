import { relative } from "node:path";
import { type BuildResult, buildBundle } from "../../api/build.ts";
import { formatSize } from "../../services/files/sizes.ts";
import { print, warn } from "../print.ts";
import { oneLine, table } from "../text.ts";
import type { BuildSettings } from "./commands.ts";

function sizes({ size, sizeChange }: Pick<BuildResult, "size" | "sizeChange">): string[] {
  const change = `${sizeChange > 0 ? "+" : ""}${formatSize(sizeChange)}`;
  return [size === 0 ? "" : formatSize(size), sizeChange === 0 ? "" : change];
}

function asText(result: BuildResult): string {
  const rows = [
    ["UNIT", "SIZE", "CHANGE", "REBUILT"],
    ...result.units.map((unit) => [unit.name, ...sizes(unit), unit.reasons.join("; ") || "no"]),
    ...result.removed.map((name) => [name, "", "", "removed"]),
    ["total", ...sizes(result)],
  ];
  const where = `The ${result.target} bundle is in ${oneLine(relative(".", result.path))}\n`;
  return table(rows) + where;
}

/** Gives the bundle's folder. */
export async function build(folders: readonly string[], settings: BuildSettings): Promise<string> {
  const result = await buildBundle({ ...settings, apps: folders.length > 0 ? folders : ["."] });
  for (const note of result.notes) warn(note);
  print(settings, result, asText(result));
  return result.path;
}
