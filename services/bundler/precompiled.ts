/** An app's scripts as `brezza build` leaves them: compiled elsewhere, and good wherever the app is put. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { packageRoot } from "../files/package-root.ts";
import { type Bundle, compile, type Source } from "./compile.ts";
import type { NameForNode } from "./resolution.ts";

export const PRECOMPILED_FOLDER = ".compiled";
const FORMAT_VERSION = 1;

interface PrecompiledFile extends Omit<Bundle, "inputs"> {
  readonly version: number;
  readonly brezza: string;
  /** The hash of each of the app's own files that went into it. */
  readonly sources: readonly (readonly [name: string, hash: string])[];
}

/** Relative to the app's folder. */
export function precompiledPath(entry: string): string {
  return `${PRECOMPILED_FOLDER}/${entry.replaceAll("/", "-")}.json`;
}

function hashOf(path: string): string {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** The way from an app to a package says where the two are installed, so it is left out. */
function portableName(root: string, name: string): string {
  const inRuntime = relative(packageRoot(), join(root, name));
  if (inRuntime.startsWith("dist/")) return `node_modules/brezza/${inRuntime}`;
  return name.replace(/^\.\.\/.*node_modules\//, "node_modules/");
}

/** `text` is for the file at `precompiledPath`. Throws as `compile` does. */
export async function precompile(
  source: Source,
  nameForNode: NameForNode,
): Promise<{ text: string; inputs: readonly string[] }> {
  const { root } = source;
  const { code, sourceMap, inputs } = await compile(source, nameForNode);
  const names = inputs.map((input) => relative(root, input));
  const known = new Set(names);
  const rename = (name: string): string => (known.has(name) ? portableName(root, name) : name);
  const map = JSON.parse(sourceMap) as { sources: string[] };
  const file: PrecompiledFile = {
    version: FORMAT_VERSION,
    brezza: manifest.version,
    sources: names
      .filter((name) => !/^\.\.\/|node_modules\//.test(name))
      .map((name) => [name, hashOf(join(root, name))]),
    // esbuild names each module in a comment, and some again as the key of a wrapper.
    code: code.replace(/(?<=^ *\/\/ ).+$|(?<=^ *(?:async )?").+(?="\(.*\) \{$)/gm, rename),
    sourceMap: JSON.stringify({
      ...map,
      sources: map.sources.map((name) => portableName(root, name)),
    }),
  };
  return { text: JSON.stringify(file), inputs };
}

/** Nothing if there is none, if it is another version's, or if the app has been edited since. */
export function readPrecompiled({ root, entry }: Source): Bundle | undefined {
  try {
    const text = readFileSync(join(root, precompiledPath(entry)), "utf8");
    const { version, brezza, sources, code, sourceMap } = JSON.parse(text) as PrecompiledFile;
    const isCurrent =
      version === FORMAT_VERSION &&
      brezza === manifest.version &&
      sources.every(([name, hash]) => hashOf(join(root, name)) === hash);
    if (!isCurrent) return undefined;
    return { code, sourceMap, inputs: sources.map(([name]) => join(root, name)) };
  } catch {
    return undefined;
  }
}
