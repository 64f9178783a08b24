/** Turns sources into object files, and keeps those of the core and of libraries in the user's cache. */
import { readdir, readFile, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { BuildCache } from "./build-cache.ts";
import { type Compiler, runCompiler } from "./compiler.ts";
import type { Library } from "./libraries.ts";
import { copySources, hashOf, type Sources } from "./sources.ts";

const MOST_SHARED_PRODUCTS = 128;
const TRANSLATION_UNIT = /\.(c|cc|cpp|cxx)$/;
/** `char` is unsigned on the MCU. Optimising would cost more time than a sketch gets back. */
const FLAGS = [
  "-O0",
  // With DWARF 5, binutils 2.40 names the wrong file after a #line.
  "-gdwarf-4",
  "-g1",
  "-w",
  "-pipe",
  "-pthread",
  "-funsigned-char",
  "-fdiagnostics-color=never",
  "-DARDUINO=10607",
  "-DARDUINO_UNO_Q",
  "-DARDUINO_ARCH_ZEPHYR",
];
const CPP = "-std=gnu++17";
/** Lets the core charge time for the user's code, and so preempt a loop that never waits. */
const METERED = "-fsanitize-coverage=trace-pc";
/** Reading these would be most of the time that a small sketch takes to compile. */
const PRELUDE = ["array", "functional", "map", "string", "tuple", "vector", "Arduino.h"];

export function sharedCache(): BuildCache {
  const home = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return new BuildCache(resolve(home, "brezza/sketches"), MOST_SHARED_PRODUCTS);
}

/** Unlike `Promise.all`, leaves no compiler writing to a folder that is about to be removed. */
export async function allFinished<Result>(jobs: readonly Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(jobs);
  return Promise.all(jobs);
}

export async function filesEndingIn(folder: string, ending: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => name.endsWith(ending));
  return names.sort().map((name) => join(folder, name));
}

export class Toolchain {
  readonly #compiler: Compiler;
  readonly #cache = sharedCache();
  readonly #core: Library;
  readonly #libraries: readonly Library[];

  constructor(compiler: Compiler, core: Library, libraries: readonly Library[]) {
    this.#compiler = compiler;
    this.#core = core;
    this.#libraries = libraries;
  }

  /** Compiles `source` to `object`, and lists the headers that it read in a `.d` file beside that. */
  async compile(
    source: string,
    object: string,
    { folder: blamed, isShipped }: Pick<Library, "folder" | "isShipped">,
    options: readonly string[] = [],
    visible: readonly Library[] = this.#libraries,
  ): Promise<void> {
    const copies = await Promise.all([this.#core, ...visible].map((each) => this.#copyOf(each)));
    const language = source.endsWith(".c") ? ["-x", "c", "-std=gnu11"] : [CPP];
    const includes = copies.map((copy) => `-I${copy}`);
    const flags = isShipped ? FLAGS : [...FLAGS, METERED];
    await runCompiler(
      this.#compiler,
      [...flags, ...language, ...options, ...includes, "-MMD", "-c", source, "-o", object],
      blamed,
    );
  }

  /** Compiles the files of `library` from their copies in `copy`, into `folder`. */
  async compileAll(
    library: Library,
    copy: string,
    folder: string,
    visible: readonly Library[] = this.#libraries,
  ): Promise<void> {
    const { files, compiled } = library;
    let units = files
      .map(({ name }) => name)
      .filter((name) => TRANSLATION_UNIT.test(name) && compiled.test(name))
      .map((name) => join(copy, name));
    if (library.isShipped) {
      // As one file, the core compiles in a sixth of the time.
      await writeFile(join(folder, "all.cpp"), including(units));
      units = [join(folder, "all.cpp")];
    }
    await allFinished(
      units.map((unit, index) =>
        this.compile(unit, join(folder, `${index}.o`), library, [], visible),
      ),
    );
  }

  /** The folder of a library's object files, which depend on the headers that it can see. */
  objectsOf(library: Library): Promise<string> {
    const visible = library === this.#core ? [] : this.#visibleFrom(library);
    return this.#cache.obtain(`objects-${this.keyOf(library, ...visible)}`, async (folder) =>
      this.compileAll(library, await this.#copyOf(library), folder, visible),
    );
  }

  /** The options that make a file start with the precompiled prelude. Clang would not look for it. */
  async prelude(): Promise<string[]> {
    if (/clang/i.test(this.#compiler.version)) return [];
    const folder = await this.#cache.obtain(`prelude-${this.keyOf()}`, async (folder) => {
      const source = join(folder, "prelude.h");
      await writeFile(source, including(PRELUDE));
      await this.compile(source, `${source}.gch`, { folder, isShipped: false }, [], []);
    });
    return ["-include", join(folder, "prelude.h")];
  }

  link(objects: readonly string[], executable: string, blamed: string): Promise<void> {
    return runCompiler(this.#compiler, ["-pthread", ...objects, "-o", executable], blamed);
  }

  /** The libraries of which the objects in these folders have read a header. */
  async librariesReadIn(folders: readonly string[]): Promise<Library[]> {
    const paths = await Promise.all(folders.map((folder) => filesEndingIn(folder, ".d")));
    const lists = await Promise.all(paths.flat().map((path) => readFile(path, "latin1")));
    return this.#libraries.filter((library) =>
      lists.some((list) => list.includes(copyName(library))),
    );
  }

  /** Those that its text may mean. Leaving out the rest lets sketches with other libraries share its objects. */
  #visibleFrom(library: Library): Library[] {
    const visible = new Set([library]);
    for (const { needs } of visible) for (const other of needs) visible.add(other);
    return [...visible];
  }

  /** Differs whenever these sources would compile to something else. */
  keyOf(...sources: Sources[]): string {
    const hashes = [this.#core, ...sources].map(({ hash }) => hash);
    return hashOf(this.#compiler, FLAGS, CPP, METERED, PRELUDE, hashes);
  }

  #copyOf(sources: Sources): Promise<string> {
    return this.#cache.obtain(copyName(sources), (folder) => copySources(sources, folder));
  }
}

function copyName({ hash }: Sources): string {
  return `sources-${hashOf(hash)}`;
}

function including(files: readonly string[]): string {
  return files.map((file) => `#include <${file}>\n`).join("");
}
