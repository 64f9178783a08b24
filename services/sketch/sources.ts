/** Everything that decides a sketch's binary, as one hash. */
import { createHash } from "node:crypto";
import { readdir, readFile, stat } from "node:fs/promises";
import { join, relative, resolve } from "node:path";
import * as v from "valibot";
import { InputError, systemCause } from "../files/input-error.ts";
import { readYamlFile } from "../files/yaml-file.ts";
import { installedCores, installedLibraries } from "./installation.ts";

const MOST_ENTRIES = 10_000;
const MOST_MEGABYTES = 256;
/** Hidden files, editors' backups and prose. */
const IGNORED = /^\.|~$|\.md$/;

export interface Sketch {
  readonly folder: string;
  /** The same for a copy in another folder. */
  readonly hash: string;
  readonly files: readonly string[];
}

const PROJECT = v.object({
  default_profile: v.string(),
  profiles: v.record(v.string(), v.unknown()),
});
const PROFILE = v.object({ libraries: v.array(v.unknown()) });
const LOCAL_LIBRARY = v.object({ dir: v.string() });

/** Nothing if sketch.yaml has no default profile. What else is wrong in it is for arduino-cli to say. */
export function localLibraries(folder: string): string[] | undefined {
  const { value } = readYamlFile(join(folder, "sketch.yaml"));
  if (!v.is(PROJECT, value)) return undefined;
  const profile = value.profiles[value.default_profile];
  return (v.is(PROFILE, profile) ? profile.libraries : []).flatMap((library) =>
    v.is(LOCAL_LIBRARY, library) ? [resolve(folder, library.dir)] : [],
  );
}

/** Links are followed, as the compiler follows them. `build` is where arduino-cli exports binaries. */
async function filesIn(root: string): Promise<string[]> {
  const files: string[] = [];
  const paths = [root];
  let bytes = 0;
  for (const path of paths) {
    const stats = await stat(path);
    if (stats.isFile()) {
      files.push(path);
      bytes += stats.size;
    } else if (stats.isDirectory() && path !== join(root, "build")) {
      for (const name of await readdir(path)) if (!IGNORED.test(name)) paths.push(join(path, name));
    }
    if (paths.length > MOST_ENTRIES || bytes > MOST_MEGABYTES * 2 ** 20)
      throw new InputError(
        root,
        `holds over ${MOST_ENTRIES} files or ${MOST_MEGABYTES} MB; move out what is not source code`,
      );
  }
  return files.sort();
}

/** Rejects with an `InputError`. */
export async function readSketch(folder: string, fqbn: string): Promise<Sketch> {
  const libraries = localLibraries(folder);
  // A profile hides the sketchbook's libraries.
  const installed = [installedCores(fqbn), libraries === undefined ? installedLibraries() : []];
  const hash = createHash("sha256").update(JSON.stringify([fqbn, installed]));
  const files: string[] = [];
  try {
    for (const [index, root] of [folder, ...(libraries ?? [])].entries()) {
      for (const file of await filesIn(root)) {
        const content = await readFile(file);
        hash.update(JSON.stringify([index, relative(root, file), content.length])).update(content);
        files.push(file);
      }
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    const { path = folder } = error as NodeJS.ErrnoException;
    throw new InputError(
      path,
      `the sketch needs this, and it cannot be read: ${systemCause(error)}`,
    );
  }
  return { folder, hash: hash.digest("hex"), files };
}
