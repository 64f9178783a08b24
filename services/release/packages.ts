/** Lays installed npm packages, and all that they need, out as a node_modules for the target. */
import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { check, mapOf, openMap, text } from "../files/fields.ts";
import { InputError } from "../files/input-error.ts";
import { readJsonFile } from "../files/json-file.ts";
import { readStart } from "../files/text-file.ts";
import { type Content, copiedTree } from "./content.ts";
import type { Target } from "./manifest.ts";
import { fetchPrebuilt } from "./prebuilt.ts";

/** An app and its packages always get the runtime's. */
export const PROVIDED_PACKAGES: readonly string[] = ["brezza", "effect"];

const MOST_PACKAGES = 2000;
const MOST_PACKAGE_JSON_BYTES = 1024 * 1024;
const SKIPPED = /^node_modules$|(^|\/)\.git$|\.d\.[cm]?ts$|\.[cm]?[jt]s\.map$/;
/** `e_machine` of an ELF header. */
const MACHINES: Readonly<Record<Target, number>> = { "linux-arm64": 183, "linux-x64": 62 };
/** By convention, a package of binaries is named for their system and CPU. */
const FOR_ONE_SYSTEM = /\b(linux(musl)?|darwin|win32|android|\w+bsd|sunos|aix)-\w+/;

const versions = v.optional(mapOf(text), {});
const packageSchema = openMap({
  version: v.optional(text, "0"),
  dependencies: versions,
  optionalDependencies: versions,
  peerDependencies: versions,
});

export interface PackageOptions {
  readonly target: Target;
  readonly isOffline: boolean;
}

export interface Package {
  readonly name: string;
  /** Where it is installed here, without links. */
  readonly folder: string;
  /** Where it goes, such as `node_modules/name`. */
  readonly place: string;
}

export interface Carried {
  readonly files: Content[];
  /** The packages whose binary for the target is not among the files. */
  readonly lacking: string[];
}

export function readPackage(folder: string): v.InferOutput<typeof packageSchema> {
  return check(readJsonFile(join(folder, "package.json"), MOST_PACKAGE_JSON_BYTES), packageSchema);
}

/** Where Node would find it from `from`. */
export function findPackage(from: string, name: string): Package | undefined {
  const place = join("node_modules", name);
  if (!place.startsWith("node_modules/")) return undefined;
  for (let folder = from; ; folder = dirname(folder)) {
    if (existsSync(join(folder, place, "package.json")))
      return { name, folder: realpathSync(join(folder, place)), place };
    if (folder === dirname(folder)) return undefined;
  }
}

export function requirePackage(from: string, name: string): Package {
  const found = findPackage(from, name);
  if (found !== undefined) return found;
  throw new InputError(join(from, "package.json"), `${name} is not installed; run npm install`);
}

function runsOn(target: Target, { source }: Content): boolean {
  const header = typeof source === "string" ? readStart(source, 20).bytes : source;
  const isElf = header.length >= 20 && header.toString("latin1", 0, 4) === "\x7fELF";
  return isElf && header.readUInt16LE(18) === MACHINES[target];
}

/** Adds to `lacking` the binaries that cannot be had. */
async function dependenciesOf(
  { folder }: Package,
  { target, isOffline }: PackageOptions,
  lacking: string[],
): Promise<Package[]> {
  const { dependencies, optionalDependencies, peerDependencies } = readPackage(folder);
  const found: Package[] = [];
  const all = { ...peerDependencies, ...dependencies, ...optionalDependencies };
  for (const [name, version] of Object.entries(all)) {
    if (PROVIDED_PACKAGES.includes(name)) continue;
    const isOptional = Object.hasOwn(optionalDependencies, name);
    const isBinary = isOptional && FOR_ONE_SYSTEM.test(name);
    if (isBinary && (!name.includes(target) || name.includes("musl"))) continue;
    const isNeeded = !isOptional && Object.hasOwn(dependencies, name);
    const installed = isNeeded ? requirePackage(folder, name) : findPackage(folder, name);
    if (installed !== undefined) found.push(installed);
    else if (isBinary) {
      const fetched = await fetchPrebuilt(`${name}@${version}`, isOffline);
      if (fetched === undefined) lacking.push(name);
      else found.push({ name, folder: fetched, place: `node_modules/${name}` });
    }
  }
  return found;
}

/** The files go below `root`. A dependency is at the top, unless another version is in the way. */
export async function carryPackages(
  root: string,
  wanted: readonly Package[],
  options: PackageOptions,
): Promise<Carried> {
  const placed = new Map(wanted.map((each) => [each.place, each]));
  const seenFrom = (place: string, name: string): Package | undefined =>
    placed.get(join(place, "node_modules", name)) ??
    (place === "." ? undefined : seenFrom(dirname(place), name));
  const files: Content[][] = [];
  const lacking: string[] = [];

  for (const each of placed.values()) {
    if (placed.size > MOST_PACKAGES)
      throw new InputError(root, `needs more than ${MOST_PACKAGES} npm packages`);
    const own = copiedTree(join(root, each.place), each.folder, SKIPPED);
    const addons = own.filter(({ path }) => path.endsWith(".node"));
    const foreign = addons.filter((addon) => !runsOn(options.target, addon));
    const isNative = addons.length > 0 || existsSync(join(each.folder, "binding.gyp"));
    if (isNative && foreign.length === addons.length) lacking.push(each.name);
    files.push(own.filter((file) => !foreign.includes(file)));

    for (const needed of await dependenciesOf(each, options, lacking)) {
      const seen = seenFrom(each.place, needed.name);
      if (seen?.folder === needed.folder) continue;
      const place = seen === undefined ? needed.place : join(each.place, needed.place);
      placed.set(place, { ...needed, place });
    }
  }
  return { files: files.flat(), lacking };
}
