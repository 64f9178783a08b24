/** Where an app's imports come from. The bundle that results imports nothing, so it can run many times. */
import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import type { OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from "esbuild";
import { packageRoot } from "../files/package-root.ts";
import { readTextFile } from "../files/text-file.ts";

/** The name under which a bundle finds what the runtime gives it. */
export const HOST = "__brezzaHost";

const MOST_SOURCE_BYTES = 16 * 1024 * 1024;
/** Marks a request that this plugin made itself. */
const NESTED = "brezza";

export type NameForNode = (file: string) => string;

interface PackageJson {
  readonly name?: string;
  readonly type?: string;
  readonly dependencies?: object;
  readonly peerDependencies?: object;
}

function packagesAround(file: string): PackageJson[] {
  const packages: PackageJson[] = [];
  for (let folder = dirname(file); /node_modules./.test(folder); folder = dirname(folder)) {
    const path = join(folder, "package.json");
    if (existsSync(path)) packages.push(JSON.parse(readFileSync(path, "utf8")));
    if (packages.at(-1)?.name !== undefined) break;
  }
  return packages;
}

/**
 * CommonJS packages are left to Node, because bundling breaks native addons and `__dirname`. One
 * that is built on brezza or Effect is bundled all the same, so that it gets the runtime's.
 */
function isLeftToNode(file: string): boolean {
  const packages = packagesAround(file);
  const [nearest] = packages;
  if (nearest === undefined) return file.endsWith(".node");
  const needs = { ...packages.at(-1)?.dependencies, ...packages.at(-1)?.peerDependencies };
  if ("brezza" in needs || "effect" in needs) return false;
  if (/\.(cjs|node)$/.test(file)) return true;
  // Some packages ship ES modules as .js without saying so.
  return (
    file.endsWith(".js") &&
    nearest.type !== "module" &&
    !/^(import|export)[\s{*]/m.test(readFileSync(file, "utf8"))
  );
}

async function resolvePackage(
  build: PluginBuild,
  request: OnResolveArgs,
  nameForNode: NameForNode,
): Promise<OnResolveResult | undefined> {
  const { path, kind, importer, resolveDir, pluginData } = request;
  if (pluginData === NESTED) return undefined;
  if (path === "brezza") return { path, namespace: "api" };
  if (path === "brezza/properties") return { path: join(packageRoot(), "dist/properties.js") };
  if (path.startsWith("brezza/"))
    return { errors: [{ text: `An app imports "brezza"; "${path}" is for other programs` }] };
  if (isBuiltin(path)) return { path, namespace: "node" };
  if (path === "effect" || path.startsWith("effect/")) {
    return build.resolve(path, { kind, resolveDir: packageRoot(), pluginData: NESTED });
  }
  const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: NESTED });
  return found.path !== "" && isLeftToNode(found.path)
    ? { path: nameForNode(found.path), namespace: "node" }
    : undefined;
}

/** `apiNames` are the exports of "brezza", so that a misspelt import is an error at its line. */
export function resolution(apiNames: readonly string[], nameForNode: NameForNode): Plugin {
  return {
    name: "brezza",
    setup(build: PluginBuild): void {
      build.onResolve({ filter: /^[^./]/ }, (request) =>
        resolvePackage(build, request, nameForNode),
      );
      build.onLoad({ filter: /^/, namespace: "api" }, () => ({
        contents: `export const { ${apiNames.join(", ")} } = ${HOST}.api;`,
      }));
      build.onLoad({ filter: /^/, namespace: "node" }, ({ path }) => ({
        contents: `module.exports = ${HOST}.require(${JSON.stringify(path)});`,
      }));
      // esbuild takes every file for UTF-8.
      build.onLoad({ filter: /\.[cm]?ts$/, namespace: "file" }, ({ path }) => ({
        contents: readTextFile(path, MOST_SOURCE_BYTES),
        loader: "ts",
      }));
    },
  };
}
