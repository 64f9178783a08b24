/** Builds a sketch into a program for this machine, which then plays the simulated MCU. */
import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { InputError } from "../../../services/files/input-error.ts";
import { packageRoot } from "../../../services/files/package-root.ts";
import { localLibraries } from "../../../services/sketch/sources.ts";
import { BuildCache, UnwritableCache } from "./build-cache.ts";
import { findCompiler } from "./compiler.ts";
import { type Library, librariesFor, readLibrary } from "./libraries.ts";
import { preprocess, tabsOf } from "./preprocess.ts";
import { copySources } from "./sources.ts";
import { allFinished, filesEndingIn, sharedCache, Toolchain } from "./toolchain.ts";

const MOST_BUILDS_KEPT = 8;
const EXECUTABLE = "sketch";
/** Of a sketch's folders, Arduino compiles only its own and all of `src`. */
const COMPILED_IN_SKETCH = /^(src\/|[^/]*$)/;

export interface SketchBuild {
  readonly sketchFolder: string;
  /** Keeps the sketch's last builds. */
  readonly cacheFolder: string;
  /** Each is a library, or a folder of libraries. */
  readonly includePaths?: readonly string[] | undefined;
}

export interface CompiledSketch {
  /** Its path differs whenever its content would. */
  readonly executable: string;
  /** The files of the sketch and of its libraries. */
  readonly inputs: string[];
}

async function build(
  toolchain: Toolchain,
  core: Library,
  sketch: Library,
  folder: string,
): Promise<void> {
  const tabs = tabsOf(sketch.files, `${basename(sketch.folder)}.ino`);
  if (tabs.length === 0) throw new InputError(sketch.folder, "has no .ino file; add sketch.ino");
  const work = join(folder, "work");
  const merged = join(work, "sketch.ino.cpp");
  await copySources(sketch, work);
  await writeFile(merged, await preprocess(tabs), "latin1");
  await allFinished<unknown>([
    toolchain
      .prelude()
      .then((prelude) => toolchain.compile(merged, `${merged}.o`, sketch, prelude)),
    toolchain.compileAll(sketch, work, work),
    toolchain.objectsOf(core),
  ]);

  const needed = new Set<Library>();
  for (let readers = [work]; readers.length > 0; ) {
    const fresh = (await toolchain.librariesReadIn(readers)).filter((each) => !needed.has(each));
    for (const library of fresh) needed.add(library);
    readers = await allFinished(fresh.map((library) => toolchain.objectsOf(library)));
  }
  // Globals are constructed in this order. And of a template's copies the first is kept, which for
  // our code must be one that no thread can be preempted in.
  const ordered = [core, ...[...needed].reverse()].sort((a, b) => +b.isShipped - +a.isShipped);
  const folders = [...(await Promise.all(ordered.map((each) => toolchain.objectsOf(each)))), work];
  const objects = await Promise.all(folders.map((each) => filesEndingIn(each, ".o")));
  await toolchain.link(objects.flat(), join(folder, EXECUTABLE), sketch.folder);
  await rm(work, { recursive: true });
}

/** Rejects with an `InputError`, which is a `NoCompiler` if the sketch is not to blame. */
export async function compileSketch(request: SketchBuild): Promise<CompiledSketch> {
  const compiler = await findCompiler();
  const folder = resolve(request.sketchFolder);
  const arduino = join(packageRoot(), "boards/sim/arduino");
  const [core, sketch] = await Promise.all([
    readLibrary(join(arduino, "core"), /./, true),
    readLibrary(folder, COMPILED_IN_SKETCH, false),
  ]);
  const libraries = await librariesFor(sketch, core, {
    named: (existsSync(join(folder, "sketch.yaml")) && localLibraries(folder)) || [],
    shipped: join(arduino, "libraries"),
    given: (request.includePaths ?? []).map((path) => resolve(path)),
  });

  const toolchain = new Toolchain(compiler, core, libraries);
  const obtainFrom = (cache: BuildCache): Promise<string> =>
    cache.obtain(`sketch-${toolchain.keyOf(sketch, ...libraries)}`, (draft) =>
      build(toolchain, core, sketch, draft),
    );
  const product = await obtainFrom(
    new BuildCache(resolve(request.cacheFolder), MOST_BUILDS_KEPT),
  ).catch((error) => {
    // An app in a read-only folder runs all the same.
    if (error instanceof UnwritableCache) return obtainFrom(sharedCache());
    throw error;
  });
  return {
    executable: join(product, EXECUTABLE),
    inputs: [sketch, ...libraries].flatMap(({ files }) => files.map(({ path }) => path)),
  };
}
