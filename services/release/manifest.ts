/** bundle.json: what a bundle holds, and what it was made from. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { check, choice, flag, integer, list, openMap, text } from "../files/fields.ts";
import { InputError } from "../files/input-error.ts";
import { readJsonFile } from "../files/json-file.ts";
import { type FileRecord, MOST_FILE_BYTES } from "./content.ts";

export const BUNDLE_FILE = "bundle.json";
export const BUNDLE_FORMAT = { format: "brezza-bundle", version: 1 } as const;
export const TARGETS = ["linux-arm64", "linux-x64"] as const;
export type Target = (typeof TARGETS)[number];

const MOST_MANIFEST_BYTES = 32 * 1024 * 1024;

export interface UnitRecord {
  readonly name: string;
  readonly size: number;
  /** The names of the units that it is built on. */
  readonly needs: readonly string[];
  readonly sources: readonly { readonly name: string; readonly hash: string }[];
  /** What an app's compiler read or left to Node, relative to the app, besides the app's own files. */
  readonly imports?: readonly string[] | undefined;
  readonly leftToNode?: readonly string[] | undefined;
}

export interface BundleManifest {
  readonly format: string;
  readonly version: number;
  /** The runtime's version. */
  readonly brezza: string;
  readonly target: Target;
  readonly apps: readonly string[];
  readonly units: readonly UnitRecord[];
  readonly files: readonly FileRecord[];
}

const innerPath = v.pipe(
  text,
  v.check(
    (path) => path.split("/").every((part) => !/^\.{0,2}$|\0/.test(part)),
    "must be a path inside the bundle",
  ),
);
const hash = v.pipe(text, v.regex(/^[\da-f]{64}$/, "must be a SHA-256 hash"));

const manifestSchema = openMap({
  format: choice(BUNDLE_FORMAT.format),
  version: v.literal(BUNDLE_FORMAT.version, "is not one that this brezza reads; build it again"),
  brezza: text,
  target: choice(...TARGETS),
  apps: list(v.pipe(innerPath, v.excludes("/", "must be a folder's name"))),
  units: list(
    openMap({
      name: text,
      size: integer(0, Number.MAX_SAFE_INTEGER),
      needs: list(text),
      sources: list(openMap({ name: text, hash })),
      imports: v.optional(list(text)),
      leftToNode: v.optional(list(text)),
    }),
  ),
  files: list(
    openMap({ path: innerPath, hash, size: integer(0, MOST_FILE_BYTES), isExecutable: flag }),
  ),
});

/** Throws an `InputError`. */
export function readManifest(bundle: string): BundleManifest {
  const path = join(bundle, BUNDLE_FILE);
  if (!existsSync(path))
    throw new InputError(bundle, `is not a bundle: it has no ${BUNDLE_FILE}; see brezza build`);
  return check(readJsonFile(path, MOST_MANIFEST_BYTES), manifestSchema);
}
