/** The bundle's folder, which appears whole or not at all. */
import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { InputError, messageOf, systemCause } from "../files/input-error.ts";
import { type Content, holds } from "./content.ts";
import { BUNDLE_FILE, type BundleManifest, readManifest } from "./manifest.ts";

function hasEntries(folder: string): boolean {
  return existsSync(folder) && readdirSync(folder).length > 0;
}

/** The bundle that is at `out`, if any. Throws an `InputError` if what is there may not be replaced. */
export function readReplaceable(out: string): BundleManifest | undefined {
  let manifest: BundleManifest;
  try {
    if (!hasEntries(out)) return undefined;
    manifest = readManifest(out);
  } catch (error) {
    const cause = existsSync(join(out, BUNDLE_FILE)) ? ` (${messageOf(error)})` : "";
    throw new InputError(out, `is not a bundle${cause}; remove it, or build to another folder`);
  }
  const data = manifest.apps.map((app) => join(out, "apps", app, "data")).find(hasEntries);
  if (data === undefined) return manifest;
  throw new InputError(data, "would be lost with the old bundle; move it away or remove it");
}

function place(file: Content, folder: string, keptIn: string | undefined): void {
  const path = join(folder, file.path);
  mkdirSync(dirname(path), { recursive: true });
  if (keptIn !== undefined) {
    try {
      linkSync(join(keptIn, file.path), path);
      return;
    } catch {
      // Not every file system has hard links.
    }
  }
  if (typeof file.source === "string") copyFileSync(file.source, path);
  else writeFileSync(path, file.source);
  chmodSync(path, file.isExecutable ? 0o755 : 0o644);
}

/** Leaves a bundle alone that is already this one. Throws an `InputError`. */
export function writeBundle(
  out: string,
  manifest: BundleManifest,
  files: readonly Content[],
  before: BundleManifest | undefined,
): void {
  const kept = new Set(before === undefined ? [] : files.filter((file) => holds(out, file)));
  const text = JSON.stringify(manifest);
  if (kept.size === files.length && text === JSON.stringify(before)) return;

  let work: string | undefined;
  try {
    mkdirSync(dirname(out), { recursive: true });
    work = mkdtempSync(join(dirname(out), ".tmp_bundle-"));
    const fresh = join(work, "new");
    for (const file of files) place(file, fresh, kept.has(file) ? out : undefined);
    writeFileSync(join(fresh, BUNDLE_FILE), `${text}\n`);
    if (before !== undefined) renameSync(out, join(work, "old"));
    renameSync(fresh, out);
  } catch (error) {
    throw new InputError(out, `cannot be written: ${systemCause(error)}`);
  } finally {
    if (work !== undefined) rmSync(work, { recursive: true, force: true });
  }
}
