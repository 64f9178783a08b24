/** An app as a zip that App Lab imports, without its secrets. */
import { realpath, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { AlreadyExists, InputError } from "../files/input-error.ts";
import { writeZip, type ZipEntry, zipStream } from "../files/zip.ts";
import { loadApp } from "../manifest/app-folder.ts";
import { slugOf } from "../manifest/new-app.ts";
import { listAppFiles } from "./app-files.ts";
import { redact } from "./redact.ts";
import { exists } from "./staging.ts";

export interface ExportOptions {
  readonly includeData?: boolean | undefined;
}

/** Well within what a file's name may have. */
const MOST_NAME_LENGTH = 100;

async function contentsOf(
  path: string,
  { includeData = false }: ExportOptions,
): Promise<{ fileName: string; entries: ZipEntry[] }> {
  const app = loadApp(resolve(path));
  const top = slugOf(app.manifest.name)?.slice(0, MOST_NAME_LENGTH) ?? "app-export";
  const files = redact(app.path, await listAppFiles(app.path, includeData));
  const misread = files.find(({ name }) => name.includes("\\"));
  if (misread !== undefined)
    throw new InputError(
      join(app.path, misread.name),
      "in a zip, \\ stands between folders; rename it",
    );
  return {
    fileName: `${top}.zip`,
    entries: files.map((file) => ({ ...file, name: `${top}/${file.name}` })),
  };
}

/** `fileName` has only a-z, digits, `_` and `-` before `.zip`. Read the stream to its end, or destroy it. */
export async function exportApp(
  path: string,
  options: ExportOptions = {},
): Promise<{ fileName: string; stream: Readable }> {
  const { fileName, entries } = await contentsOf(path, options);
  return { fileName, stream: zipStream(entries) };
}

/** `target` is a file or a folder, by default the working directory. Gives the zip's path. */
export async function exportAppTo(
  path: string,
  target: string | undefined,
  options: ExportOptions & { readonly overwrite?: boolean | undefined } = {},
): Promise<string> {
  const { fileName, entries } = await contentsOf(path, options);
  const place = target ?? "./";
  const isFolder = place.endsWith("/") || (await stat(place).catch(() => undefined))?.isDirectory();
  const zip = resolve(place, isFolder ? fileName : "");
  if (!options.overwrite && (await exists(zip)))
    throw new AlreadyExists(zip, "exists already; name another file, or pass --overwrite");
  // An earlier export into the app's own folder is no part of the app.
  const earlier = await realpath(zip).catch(() => zip);
  await writeZip(
    zip,
    entries.filter((entry) => entry.path !== earlier),
  );
  return zip;
}
