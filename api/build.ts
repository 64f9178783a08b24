/** Builds a bundle: brezza and some apps in one folder, which needs only Node. */
import { dirname, relative, resolve } from "node:path";
import { readBoard } from "../boards/board-file.ts";
import manifest from "../package.json" with { type: "json" };
import { InputError, inputErrorOf } from "../services/files/input-error.ts";
import { appUnits } from "../services/release/app-units.ts";
import { type BundledBoard, commandUnit } from "../services/release/command-unit.ts";
import { MOST_FILES, sizeOf } from "../services/release/content.ts";
import {
  BUNDLE_FORMAT,
  type BundleManifest,
  TARGETS,
  type Target,
} from "../services/release/manifest.ts";
import { readReplaceable, writeBundle } from "../services/release/output.ts";
import { compilerUnit, devicesUnit, runtimeUnit } from "../services/release/runtime-units.ts";
import { Changes, type Unit } from "../services/release/unit.ts";
import { readConfigFile } from "./config-file.ts";
import * as api from "./index.ts";
import { selectApps } from "./select-apps.ts";

export interface BuildOptions {
  /** The apps in or below these folders. */
  readonly apps: readonly string[];
  /** Default: `.cache/bundle-<target>` in the working directory. */
  readonly out?: string;
  /** Default: `linux-arm64`. */
  readonly target?: Target;
  /** A board's name or file, for the bundle's command to use. Default: the one that it detects. */
  readonly board?: string;
  /** A config file for the bundle's command to use. */
  readonly boardConfig?: string;
  /** Fetches no binaries for the target. */
  readonly offline?: boolean;
  /** Called for each unit, after those that it needs. */
  onUnit?(unit: BuiltUnit): void;
}

export interface BuiltUnit {
  readonly name: string;
  /** Why it was rebuilt; none if it was kept. */
  readonly reasons: readonly string[];
  /** In bytes, as is `sizeChange`. */
  readonly size: number;
  readonly sizeChange: number;
}

export interface BuildResult {
  readonly path: string;
  readonly target: Target;
  readonly units: readonly BuiltUnit[];
  /** The units that the bundle had before, and has no more. */
  readonly removed: readonly string[];
  readonly size: number;
  readonly sizeChange: number;
  /** What is left out, and what that costs. */
  readonly notes: readonly string[];
}

function seriesIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    key === "csv" && typeof inner === "string" ? [inner] : seriesIn(inner),
  );
}

function bundledBoard(board: string): BundledBoard {
  const { spec } = readBoard(board);
  if (!/[/.]/.test(board)) return { name: board };
  return { path: board, files: seriesIn({ ...spec, properties: undefined }) };
}

/** The next build would take a bundle among the apps for more apps. */
function checkApart(out: string, folders: readonly string[]): void {
  for (const folder of folders) {
    const way = relative(folder, out).split("/");
    if (way[0] !== ".." && !way.includes(".cache"))
      throw new InputError(out, `is inside ${folder}, among the apps; build to another folder`);
    if (relative(out, folder).split("/")[0] !== "..")
      throw new InputError(out, `holds ${folder}; build to another folder`);
  }
}

/** Throws an `InputError`, and then leaves the bundle that was there as it was. */
export async function buildBundle(options: BuildOptions): Promise<BuildResult> {
  const { target = "linux-arm64", board, boardConfig, offline: isOffline = false } = options;
  if (!TARGETS.includes(target)) throw new InputError("target", `must be ${TARGETS.join(" or ")}`);
  const out = resolve(options.out ?? `.cache/bundle-${target}`);
  checkApart(out, options.apps);
  const before = readReplaceable(out);
  const { apps, broken } = selectApps(options.apps, []);
  if (broken.length > 0) throw inputErrorOf(broken.map(({ error }) => error));
  if (boardConfig !== undefined) readConfigFile(boardConfig);

  const changes = new Changes(before?.units ?? []);
  const units: Unit[] = [];
  const built: BuiltUnit[] = [];
  const notes: string[] = [];
  const note = (text: string): void => void notes.push(text);
  const add = (unit: Unit): Unit => {
    const { name } = unit;
    if (units.some((other) => other.name === name)) return unit;
    const size = sizeOf(unit.files);
    const sizeChange = size - (changes.before(name)?.size ?? 0);
    const report = { name, reasons: changes.reasons(unit, units), size, sizeChange };
    units.push(unit);
    built.push(report);
    options.onUnit?.(report);
    return unit;
  };

  add(commandUnit(board === undefined ? undefined : bundledBoard(board), boardConfig));
  const toolchain = [add(runtimeUnit()), add(compilerUnit())];
  add(await devicesUnit({ target, isOffline }, note));
  const base = dirname(apps[0]?.path ?? out);
  const apiNames = Object.keys(api);
  const build = { target, isOffline, base, apiNames, toolchain, changes, out, before, note };
  for (const app of apps) for (const unit of await appUnits(app, build)) add(unit);

  const files = units.flatMap((unit) => unit.files);
  if (files.length > MOST_FILES)
    throw new InputError(
      out,
      `would hold over ${MOST_FILES} files; build fewer apps, or remove npm packages that they do not use`,
    );
  const record: BundleManifest = {
    ...BUNDLE_FORMAT,
    brezza: manifest.version,
    target,
    apps: apps.map(({ folder }) => folder),
    units: units.map(({ name, files, needs, sources, imports, leftToNode }) => {
      return { name, size: sizeOf(files), needs, sources, imports, leftToNode };
    }),
    files: files.map(({ path, hash, size, isExecutable }) => ({ path, hash, size, isExecutable })),
  };
  writeBundle(out, record, files, before);

  const size = sizeOf(files);
  const removed = (before?.units ?? [])
    .map(({ name }) => name)
    .filter((name) => !units.some((unit) => unit.name === name));
  const sizeChange = size - sizeOf(before?.files ?? []);
  return { path: out, target, units: built, removed, size, sizeChange, notes };
}
