/** The releases on a board. Each is a bundle, whose apps' `data` and `.cache` are links out of it. */
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { type FileRecord, hashOf, holds } from "../../release/content.ts";
import type { Release } from "../protocol.ts";
import type { Inbox } from "./inbox.ts";
import { inRoot, isDeployed, linkTarget, setLink } from "./layout.ts";

const RELEASE_FILE = "release.json";
const FORMAT_VERSION = 1;
const WHOLE = { recursive: true, force: true };

/** `current` is what the service runs, and `good` is the last release whose apps stayed up. */
export function releaseAt(link: "current" | "good"): string | undefined {
  const target = linkTarget(inRoot(link));
  return target !== undefined && existsSync(inRoot(target)) ? basename(target) : undefined;
}

export function folderOf(name: string): string {
  return inRoot("releases", name);
}

export function appsOf(name: string): readonly string[] {
  return (JSON.parse(readFileSync(join(folderOf(name), RELEASE_FILE), "utf8")) as Release).apps;
}

/** Newest first. */
function allReleases(): string[] {
  mkdirSync(inRoot("releases"), { recursive: true });
  return readdirSync(inRoot("releases"))
    .filter((name) => /^\d+-[\da-f]+$/.test(name))
    .sort((a, b) => Number.parseInt(b, 10) - Number.parseInt(a, 10));
}

export function flushToDisk(): void {
  execFileSync("sync", ["-f", inRoot()]);
}

function assemble(folder: string, release: Release, kept: ReadonlyMap<FileRecord, string>): void {
  rmSync(folder, WHOLE);
  for (const file of release.files) {
    const path = join(folder, file.path);
    const before = kept.get(file);
    mkdirSync(dirname(path), { recursive: true });
    if (before !== undefined) linkSync(join(folderOf(before), file.path), path);
    else {
      copyFileSync(inRoot("incoming", file.hash), path);
      chmodSync(path, file.isExecutable ? 0o755 : 0o644);
    }
  }
  for (const app of release.apps) {
    for (const [link, kind] of Object.entries({ data: "data", ".cache": "cache" })) {
      mkdirSync(inRoot(kind, app), { recursive: true });
      // Absolute, because a Python app sees its folder at /app.
      symlinkSync(inRoot(kind, app), join(folder, "apps", app, link));
    }
  }
  const record = { version: FORMAT_VERSION, ...release };
  writeFileSync(join(folder, RELEASE_FILE), JSON.stringify(record));
}

/**
 * Gives the name of a release with exactly these files: the good one, or else a new one. What has
 * arrived outlasts a cut connection, and is not asked for again.
 */
export async function receiveRelease(
  release: Release,
  inbox: Inbox,
  ask: (missing: readonly FileRecord[]) => void,
): Promise<string> {
  const id = hashOf(JSON.stringify(release)).slice(0, 12);
  const [newest] = allReleases();
  const good = releaseAt("good");
  const donors = [...new Set([good, newest])].filter((name) => name !== undefined);
  const kept = new Map<FileRecord, string>();
  const wanted = new Map<string, FileRecord>();
  for (const file of release.files) {
    const donor = donors.find((name) => holds(folderOf(name), file));
    if (donor !== undefined) kept.set(file, donor);
    else if (!holds(inRoot("incoming"), { ...file, path: file.hash, isExecutable: false }))
      wanted.set(file.hash, file);
  }
  ask([...wanted.values()]);
  if (good?.endsWith(id) && release.files.every((file) => kept.get(file) === good)) return good;

  mkdirSync(inRoot("incoming"), { recursive: true });
  for (const { path, hash, size } of wanted.values()) {
    const bytes = await inbox.bytes(size);
    if (hashOf(bytes) !== hash) throw new Error(`${path} is not as it was built; build again`);
    writeFileSync(inRoot("incoming", hash), bytes);
  }
  const name = `${Number.parseInt(newest ?? "0", 10) + 1}-${id}`;
  assemble(folderOf(".partial"), release, kept);
  renameSync(folderOf(".partial"), folderOf(name));
  rmSync(inRoot("incoming"), WHOLE);
  flushToDisk();
  return name;
}

/** The daemon's folder of apps also holds those that were imported on the board. */
export function checkNamesAreFree(apps: readonly string[]): void {
  const taken = apps.find(
    (app) => existsSync(inRoot("apps", app)) && !isDeployed(inRoot("apps", app)),
  );
  if (taken !== undefined)
    throw new Error(`${inRoot("apps", taken)} was not deployed; rename it or the bundle's app`);
}

/** Makes a release, or none, the current one. */
export function switchTo(name: string | undefined): void {
  const apps = name === undefined ? [] : appsOf(name);
  if (name === undefined) rmSync(inRoot("current"), { force: true });
  else setLink(inRoot("current"), `releases/${name}`);
  for (const app of apps) setLink(inRoot("apps", app), `../current/apps/${app}`);
  mkdirSync(inRoot("apps"), { recursive: true });
  for (const app of readdirSync(inRoot("apps")))
    if (isDeployed(inRoot("apps", app)) && !apps.includes(app)) rmSync(inRoot("apps", app));
}

/** Removes all but the newest, and those in use. Links are not followed, so no data goes with them. */
export function prune(keep: number): void {
  const inUse = [releaseAt("current"), releaseAt("good")];
  for (const name of allReleases().slice(keep))
    if (!inUse.includes(name)) rmSync(folderOf(name), WHOLE);
}
