/** Finds the libraries that a sketch's `#include` lines may mean. */
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, systemCause } from "../../../services/files/input-error.ts";
import { readSources, type Sources } from "./sources.ts";

const INCLUDE = /^[ \t]*#[ \t]*include[ \t]*[<"]([^>"\n]+)[>"]/gm;

export interface Library extends Sources {
  readonly folder: string;
  /** Matches the names of the files that are compiled. */
  readonly compiled: RegExp;
  /** The core, or a library that comes with it. */
  readonly isShipped: boolean;
  /** The libraries whose headers it names. */
  readonly needs: Set<Library>;
}

export interface SearchPath {
  /** Libraries that the sketch's project file names. */
  readonly named: readonly string[];
  /** The folder of brezza's own. */
  readonly shipped: string;
  /** Each is a library, or a folder of them. */
  readonly given: readonly string[];
}

async function foldersIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error) => {
    throw new InputError(folder, `this folder of libraries cannot be read: ${systemCause(error)}`);
  });
  return entries
    .filter((entry) => !entry.isFile() && !entry.name.startsWith("."))
    .map(({ name }) => join(folder, name))
    .sort();
}

function headerFolderOf(library: string): string {
  return existsSync(join(library, "src")) ? join(library, "src") : library;
}

/** A sketchbook is likely to hold the board's own versions of our libraries, so ours come before it. */
async function candidatesIn({ named, shipped, given }: SearchPath): Promise<string[][]> {
  for (const folder of named) await foldersIn(folder);
  const collected = await Promise.all(given.map(foldersIn));
  return [[...named, ...given], await foldersIn(shipped), collected.flat()];
}

export async function readLibrary(
  folder: string,
  compiled: RegExp,
  isShipped: boolean,
): Promise<Library> {
  return { ...(await readSources(folder)), folder, compiled, isShipped, needs: new Set() };
}

/** Those that are not beside the file that includes them. */
function headersWantedBy({ files }: Sources): Set<string> {
  const own = new Set(files.map(({ path }) => path));
  const headers = files.flatMap(({ path, text }) =>
    [...text.matchAll(INCLUDE)]
      .map(([, header = ""]) => header)
      .filter((header) => !own.has(resolve(dirname(path), header)) && !header.startsWith(".")),
  );
  return new Set(headers);
}

/**
 * `#if` is not evaluated, so this may be more than the compiler will read. A header that nothing
 * has is left for the compiler to find or to miss. Rejects with an `InputError`.
 */
export async function librariesFor(
  sketch: Library,
  core: Sources,
  path: SearchPath,
): Promise<Library[]> {
  const ranks = await candidatesIn(path);
  const inCore = new Set(core.files.map(({ name }) => name));
  const found = new Map<string, Library>();
  const readers = [sketch];
  for (const reader of readers) {
    for (const header of headersWantedBy(reader)) {
      if (inCore.has(header)) continue;
      const has = (root: string): boolean => existsSync(join(headerFolderOf(root), header));
      const offers =
        [[...found.keys()], ...ranks].find((rank) => rank.some(has))?.filter(has) ?? [];
      const root = offers.find((offer) => header.startsWith(`${basename(offer)}.`)) ?? offers[0];
      if (root === undefined) continue;
      let library = found.get(root);
      if (library === undefined) {
        const folder = headerFolderOf(root);
        const compiled = folder === root ? /^(utility\/)?[^/]*$/ : /./;
        library = await readLibrary(folder, compiled, dirname(root) === path.shipped);
        found.set(root, library);
        readers.push(library);
      }
      reader.needs.add(library);
    }
  }
  return [...found.values()];
}
