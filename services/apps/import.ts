/** Unpacks an app from a zip: App Lab's, brezza's, or one that a desktop made of its folder. */
import { mkdir, writeFile } from "node:fs/promises";
import { join, parse, resolve } from "node:path";
import { InputError } from "../files/input-error.ts";
import { loadApp, MANIFEST_FILE } from "../manifest/app-folder.ts";
import { slugOf } from "../manifest/new-app.ts";
import { MOST_ENTRIES } from "./app-files.ts";
import { type Member, quoted, withArchive } from "./archive.ts";
import { stageApp } from "./staging.ts";

export interface ImportOptions {
  /** The folder to make it in. */
  readonly parent: string;
  /** What the user calls the zip, if it is an upload in a file of another name. */
  readonly zipName?: string | undefined;
}

const MIB = 1024 * 1024;
/** App Lab's limit. */
const MOST_FILE_BYTES = 100 * MIB;
const MOST_TOTAL_BYTES = 1024 * MIB;

/** What macOS adds, and code that another machine has compiled. */
const LEFT_OUT = new Set(["__MACOSX", ".DS_Store", ".cache"]);

/** The folder that holds app.yaml. None if that is the zip itself. */
function topFolderOf(members: readonly Member[], where: string): string | undefined {
  const manifests = members.filter(({ path }) => path.length <= 2 && path.at(-1) === MANIFEST_FILE);
  if (manifests.some(({ path }) => path.length === 1)) return undefined;
  const [top, other] = new Set(manifests.map(({ path }) => path[0]));
  if (top === undefined)
    throw new InputError(
      where,
      `has no ${MANIFEST_FILE} at its top or one folder down; zip the app's folder`,
    );
  if (other !== undefined)
    throw new InputError(
      where,
      `holds the apps ${quoted(top)} and ${quoted(other)}; zip each by itself`,
    );
  return top;
}

/** Gives every folder, each after its parent. The sizes can be trusted, since reading enforces them. */
function checkMembers(members: readonly Member[], where: string): string[] {
  const kinds = new Map<string, Member["kind"]>();
  let total = 0;
  for (const { path, kind, size } of members) {
    const refusal = (cause: string): InputError =>
      new InputError(where, `${quoted(path.join("/"))} ${cause}`);
    if (kind === "link") throw refusal("is a link or a device; zip the file itself");
    if (size > MOST_FILE_BYTES)
      throw refusal("is larger than the limit of 100 MiB; copy it by itself");
    total += size;
    if (total > MOST_TOTAL_BYTES)
      throw new InputError(where, "expands past the limit of 1 GiB; leave data out");
    for (let depth = 1; depth <= path.length; depth++) {
      const name = path.slice(0, depth).join("/");
      const wanted = depth < path.length ? "folder" : kind;
      if (kinds.has(name) && (wanted === "file" || kinds.get(name) === "file"))
        throw new InputError(where, `has ${quoted(name)} twice; zip the app's folder anew`);
      kinds.set(name, wanted);
    }
    if (kinds.size > MOST_ENTRIES)
      throw new InputError(
        where,
        `makes more than ${MOST_ENTRIES} files and folders; leave some out`,
      );
  }
  return [...kinds].filter(([, kind]) => kind === "folder").map(([name]) => name);
}

/** Its owner may always read and write it, and nobody else may write it. */
function modeOf({ mode }: Member): number {
  return mode === 0 ? 0o644 : (mode & 0o755) | 0o600;
}

/** `YYYYMMDD-HHMMSS`, in local time. */
function timeStamp(): string {
  const local = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
}

/** Gives the new app's path. Rejects with an `InputError`, and then leaves nothing behind. */
export function importApp(
  zipPath: string,
  { parent, zipName = zipPath }: ImportOptions,
): Promise<string> {
  return withArchive(zipPath, zipName, async (all) => {
    const wanted = all.filter(({ path }) => !path.some((name) => LEFT_OUT.has(name)));
    const top = topFolderOf(wanted, zipName);
    const members = wanted
      .filter(({ path }) => top === undefined || path[0] === top)
      .map((member) => ({ ...member, path: member.path.slice(top === undefined ? 0 : 1) }))
      .filter(({ path }) => path.length > 0);
    const folders = checkMembers(members, zipName);

    const slug = slugOf(top ?? "") ?? slugOf(parse(zipName).name) ?? "app";
    const names = [slug, `${slug}-${timeStamp()}`];
    return stageApp({ parent: resolve(parent), names, source: zipName }, async (folder) => {
      for (const name of folders) await mkdir(join(folder, name));
      for (const member of members.filter(({ kind }) => kind === "file"))
        await writeFile(join(folder, ...member.path), member.read(), {
          mode: modeOf(member),
          flag: "wx",
        });
      const app = loadApp(folder);
      if (app.manifest.name.trim() === "")
        throw new InputError(app.locate(["name"]), "an app needs a name to be imported; add one");
    });
  });
}
