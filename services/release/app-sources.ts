/** What an app is made from, as units: shared code, local bricks, npm packages, and the app itself. */
import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { PRECOMPILED_FOLDER } from "../bundler/precompiled.ts";
import { InputError } from "../files/input-error.ts";
import { type Content, copied, copiedTree } from "./content.ts";
import {
  carryPackages,
  findPackage,
  type Package,
  type PackageOptions,
  PROVIDED_PACKAGES,
  readPackage,
  requirePackage,
} from "./packages.ts";
import { type Unit, unitOfFiles } from "./unit.ts";

const SKIPPED = new RegExp(
  `^(data|test|\\${PRECOMPILED_FOLDER})$|(^|/)(\\.cache|\\.git|\\.venv|__pycache__|node_modules)$`,
);

/** As `UnitRecord` has them. */
export interface Imports {
  readonly imports: readonly string[];
  readonly leftToNode: readonly string[];
}

/** The file, and those that decide whether it is the one that an import means, and how it is read. */
function withRivals(path: string): string[] {
  const stem = path.replace(/(\/index)?\.\w+$/, "");
  const rivals = [".tsx", ".ts", ".jsx", ".js", "/index.ts"].map((ending) => stem + ending);
  return [...new Set([path, ...rivals, ...settingsAbove(path)])].filter(
    (each) => existsSync(each) && statSync(each).isFile(),
  );
}

function settingsAbove(path: string): string[] {
  const folder = dirname(path);
  if (folder === path) return [];
  const here = ["tsconfig.json", "package.json"].map((name) => join(folder, name));
  return [...here, ...settingsAbove(folder)];
}

export class AppSources {
  /** Without links, as the compiler names files. */
  readonly root: string;
  /** In the bundle. */
  readonly place: string;
  readonly #name: string;
  readonly #files: readonly Content[];

  constructor(name: string, path: string) {
    this.#name = name;
    this.root = realpathSync(path);
    this.place = `apps/${name}/`;
    this.#files = copiedTree(this.place, this.root, SKIPPED);
  }

  isOwn(name: string): boolean {
    return this.#files.some(({ path }) => path === this.place + name);
  }

  /** The package of a file that is left to Node. One that the app itself would not find is put aside. */
  packageOf(file: string): Package {
    const [folder, name] = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file) ?? [];
    if (folder === undefined || name === undefined)
      throw new InputError(file, "is a native addon outside node_modules; make it a package");
    const found = findPackage(this.root, name);
    if (found?.folder === folder) return found;
    const place = `node_modules/.versions/${readPackage(folder).version}/node_modules/${name}`;
    return { name, folder, place };
  }

  /** `base` is the folder from which shared code is named. */
  async units(
    { imports, leftToNode }: Imports,
    options: PackageOptions & { readonly base: string },
  ): Promise<{ needed: Unit[]; app: Unit; lacking: string[] }> {
    const { files, lacking } = await carryPackages(this.place, this.#packages(leftToNode), options);
    const packages = unitOfFiles(`packages of ${this.#name}`, `${this.place}node_modules/`, files);
    const sourcesOf = (paths: readonly string[]): Unit["sources"] =>
      [...new Set(paths.flatMap(withRivals))].map((path) => ({
        name: relative(options.base, path),
        hash: copied("", path).hash,
      }));
    const paths = [...imports, ...leftToNode].map((name) => join(this.root, name));
    const isInPackage = (path: string): boolean => path.includes("/node_modules/");
    const shared = paths
      .filter((path) => !isInPackage(path))
      .map((path) => ({
        ...unitOfFiles(`shared ${relative(options.base, path)}`, "", []),
        sources: sourcesOf([path]),
      }));
    const bricks = this.#bricks();
    const needed = [...shared, ...bricks, ...(files.length > 0 ? [packages] : [])];

    const inBricks = new Set(bricks.flatMap((brick) => brick.files));
    const rest = this.#files.filter((file) => !inBricks.has(file));
    const own = unitOfFiles(`app ${this.#name}`, this.place, rest);
    const around = sourcesOf([...paths.filter(isInPackage), ...settingsAbove(this.root)]);
    const app = {
      ...own,
      needs: needed.map(({ name }) => name),
      sources: [...own.sources, ...around],
      imports,
      leftToNode,
    };
    return { needed, app, lacking };
  }

  #packages(leftToNode: readonly string[]): Package[] {
    const declared = this.isOwn("package.json") ? readPackage(this.root).dependencies : {};
    return [
      ...Object.keys(declared)
        .filter((name) => !PROVIDED_PACKAGES.includes(name))
        .map((name) => requirePackage(this.root, name)),
      ...leftToNode.map((name) => this.packageOf(join(this.root, name))),
    ];
  }

  #bricks(): Unit[] {
    const inside = `${this.place}bricks/`;
    const folders = this.#files
      .filter(({ path }) => path.startsWith(inside) && path.endsWith("/brick_config.yaml"))
      .map(({ path }) => `${dirname(path)}/`);
    const innermostFirst = folders.toSorted((a, b) => b.length - a.length);
    return folders.map((folder) =>
      unitOfFiles(
        `brick ${join(this.#name, folder.slice(inside.length, -1))}`,
        folder,
        this.#files.filter(
          ({ path }) => innermostFirst.find((each) => path.startsWith(each)) === folder,
        ),
      ),
    );
  }
}
