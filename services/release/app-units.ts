/** Compiles an app for a bundle, unless nothing that it is made from has changed. */
import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { precompile, precompiledPath } from "../bundler/precompiled.ts";
import { InputError } from "../files/input-error.ts";
import { packageRoot } from "../files/package-root.ts";
import { type App, SKETCH_STAND_IN, TYPESCRIPT_ENTRY } from "../manifest/app-folder.ts";
import { AppSources, type Imports } from "./app-sources.ts";
import { type Content, generated, holds } from "./content.ts";
import type { BundleManifest } from "./manifest.ts";
import { type PackageOptions, requirePackage } from "./packages.ts";
import type { Changes, Unit } from "./unit.ts";

export interface AppBuild extends PackageOptions {
  readonly base: string;
  readonly apiNames: readonly string[];
  /** The units that compiled code depends on. */
  readonly toolchain: readonly Unit[];
  readonly changes: Changes;
  /** The bundle that is being replaced. */
  readonly out: string;
  readonly before: BundleManifest | undefined;
  note(text: string): void;
}

interface Compiled extends Imports {
  readonly scripts: readonly Content[];
}

async function compileAll(
  sources: AppSources,
  entries: readonly string[],
  { apiNames }: AppBuild,
): Promise<Compiled> {
  const { root, place } = sources;
  const toolchain = [join(packageRoot(), "dist"), requirePackage(packageRoot(), "effect").folder];
  const read = new Set<string>();
  const left = new Set<string>();
  const scripts: Content[] = [];
  for (const entry of entries) {
    const { text, inputs } = await precompile({ root, entry, apiNames }, (file) => {
      left.add(file);
      const found = sources.packageOf(file);
      return relative(dirname(entry), join(found.place, relative(found.folder, file)));
    }).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(root, error.message) : error;
    });
    scripts.push(generated(place + precompiledPath(entry), text));
    for (const input of inputs)
      if (!toolchain.some((folder) => input.startsWith(`${folder}/`))) read.add(input);
  }
  const names = (paths: Set<string>): string[] =>
    [...paths].map((path) => relative(root, path)).sort();
  const imports = names(read).filter((name) => !sources.isOwn(name));
  return { scripts, imports, leftToNode: names(left) };
}

/** What the build before compiled, if that and all that it read are still there. */
function compiledBefore(
  app: App,
  { root, place }: AppSources,
  entries: readonly string[],
  { changes, before, out }: AppBuild,
): Compiled | undefined {
  const { imports = [], leftToNode = [] } = changes.before(`app ${app.folder}`) ?? {};
  const scripts = entries.flatMap((entry) => {
    const record = before?.files.find(({ path }) => path === place + precompiledPath(entry));
    return record && holds(out, record) ? [{ ...record, source: join(out, record.path) }] : [];
  });
  const isWhole =
    scripts.length === entries.length &&
    [...imports, ...leftToNode].every((name) => existsSync(join(root, name)));
  return isWhole ? { scripts, imports, leftToNode } : undefined;
}

/** The app's unit comes last, after those that it needs. Throws an `InputError`. */
export async function appUnits(app: App, build: AppBuild): Promise<Unit[]> {
  const sources = new AppSources(app.folder, app.path);
  const entries = [TYPESCRIPT_ENTRY, SKETCH_STAND_IN].filter(app.has);
  const toolchain = entries.length > 0 ? build.toolchain : [];
  const assemble = async (
    compiled: Compiled,
  ): Promise<{ units: Unit[]; isChanged: boolean; lacking: string[] }> => {
    const { needed, app: own, lacking } = await sources.units(compiled, build);
    const unit = {
      ...own,
      needs: [...toolchain.map(({ name }) => name), ...own.needs],
      files: [...own.files, ...compiled.scripts],
    };
    const isChanged = build.changes.reasons(unit, [...toolchain, ...needed]).length > 0;
    return { units: [...needed, unit], isChanged, lacking };
  };

  const earlier = compiledBefore(app, sources, entries, build);
  const kept = earlier && (await assemble(earlier));
  const { units, lacking } =
    kept?.isChanged === false ? kept : await assemble(await compileAll(sources, entries, build));
  for (const name of lacking)
    build.note(`${app.folder} needs ${name}, which has no ${build.target} binary here`);
  return units;
}
