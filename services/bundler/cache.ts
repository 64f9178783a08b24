/** Keeps an app's bundles in its `.cache` folder, which may be deleted at any time. */
import { readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { writeFileAtomically } from "../files/atomic-write.ts";
import { packageRoot } from "../files/package-root.ts";
import { type Bundle, compile, type Source } from "./compile.ts";
import { readPrecompiled } from "./precompiled.ts";

/** A file of another version is not migrated but built again. */
const FORMAT_VERSION = 1;
/** They decide what an import resolves to, without being in the bundle. */
const RESOLUTION_FILES = ["package.json", "tsconfig.json", "node_modules"];

interface CacheFile {
  readonly version: number;
  readonly fingerprint: string;
  readonly bundle: Bundle;
}

/** The change time cannot be set back, as copying tools do with the modification time. */
function changeTime(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
}

function fingerprintOf(source: Source, { inputs }: Bundle): string {
  // A new file beside an input can take its place, as lib.ts does that of lib.js.
  const folders = new Set(inputs.map((input) => dirname(input)));
  const files = [...inputs, ...folders, ...RESOLUTION_FILES.map((name) => join(source.root, name))];
  return JSON.stringify([manifest.version, packageRoot(), source, files.map(changeTime)]);
}

function readCached(path: string, source: Source): Bundle | undefined {
  try {
    const { version, fingerprint, bundle } = JSON.parse(readFileSync(path, "utf8")) as CacheFile;
    return version === FORMAT_VERSION && fingerprint === fingerprintOf(source, bundle)
      ? bundle
      : undefined;
  } catch {
    return undefined;
  }
}

export async function bundleCached(source: Source): Promise<Bundle> {
  const path = join(source.root, ".cache", "brezza", `${source.entry.replaceAll("/", "-")}.json`);
  const cached = readPrecompiled(source) ?? readCached(path, source);
  if (cached !== undefined) return cached;

  const startedAt = Date.now();
  const bundle = await compile(source);
  // A file that was saved during the build may be newer than what went into it.
  if (bundle.inputs.some((input) => changeTime(input) >= startedAt)) return bundle;
  try {
    const file: CacheFile = {
      version: FORMAT_VERSION,
      fingerprint: fingerprintOf(source, bundle),
      bundle,
    };
    writeFileAtomically(path, JSON.stringify(file));
  } catch {
    // An app in a read-only folder runs all the same, and is built each time.
  }
  return bundle;
}
