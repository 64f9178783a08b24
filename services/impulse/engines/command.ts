/** Tells what kind of model a path names, and which program serves it. */
import { existsSync, readdirSync, type Stats, statSync } from "node:fs";
import { extname, join, resolve } from "node:path";
import { InputError, systemCause } from "../../files/input-error.ts";
import { packageRoot } from "../../files/package-root.ts";
import { readStart } from "../../files/text-file.ts";
import { ModelError } from "../model.ts";
import { whyNotRunnable } from "./executable.ts";

const HEAD_BYTES = 4096;
const GLUE = "edge-impulse-standalone.js";
/** Newer exports hold a build for each place to run in. */
const EXPORT_FOLDERS = ["", "node", "browser"];

const LOOKALIKES: readonly (readonly [start: string, cause: string])[] = [
  ["PK\x03\x04", "is a zip archive; unpack it, and name the folder or the model in it"],
  [
    "version https://git-lfs",
    "is a Git LFS pointer, not the file itself; fetch that with git lfs pull",
  ],
];

function refusal(path: string, cause: string): ModelError {
  return new ModelError("ENOEXEC", `${path}: ${cause}`);
}

function statsOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ENOENT" && code !== "ENOTDIR") throw error;
    throw new ModelError("ENOENT", `${path}: there is no such file or folder; check the path`);
  }
}

/** The start of a file, unless that shows it to be no model of any kind. */
function headOf(path: string): Buffer {
  const { bytes } = readStart(path, HEAD_BYTES);
  if (bytes.length === 0) throw refusal(path, "is empty; download or copy it again");
  const text = bytes.toString("latin1");
  const cause = LOOKALIKES.find(([start]) => text.startsWith(start))?.[1];
  if (cause !== undefined) throw refusal(path, cause);
  return bytes;
}

function glueIn(folder: string): string {
  const glue = EXPORT_FOLDERS.map((inner) => join(folder, inner, GLUE)).find(existsSync);
  if (glue !== undefined) return glue;
  const other = readdirSync(folder).find((name) => /\.(eim|wasm)$/.test(name));
  const advice =
    other === undefined
      ? "name the folder of an unpacked WebAssembly export, an .eim, or a built-in model's .json"
      : `did you mean ${join(folder, other)}?`;
  throw refusal(folder, `is a folder without ${GLUE}; ${advice}`);
}

function hosted(...parameters: string[]): string[] {
  return [process.execPath, join(packageRoot(), "dist/model-host.cjs"), ...parameters];
}

function hostedExport(path: string, axes: number | undefined): string[] {
  const stem = path.slice(0, -extname(path).length);
  for (const file of [`${stem}.js`, `${stem}.wasm`]) {
    if (!existsSync(file)) {
      throw new ModelError(
        "ENOENT",
        `${file}: there is no such file; a WebAssembly export needs its .js and its .wasm side by side`,
      );
    }
    headOf(file);
  }
  return hosted(`${stem}.js`, ...(axes === undefined ? [] : [String(axes)]));
}

function commandOf(path: string, axes: number | undefined): string[] {
  const stats = statsOf(path);
  if (stats.isDirectory()) return hostedExport(glueIn(path), axes);
  if (/\.(js|wasm)$/.test(path)) return hostedExport(path, axes);
  const head = headOf(path);
  if (/\.json$/i.test(path)) return hosted(path);
  const cause = whyNotRunnable(path, head, stats);
  if (cause !== undefined) throw refusal(path, cause);
  return [resolve(path)];
}

/** The command that serves the model, once a socket's path is added. Throws a `ModelError`. */
export function commandFor(path: string, axes: number | undefined): string[] {
  try {
    return commandOf(path, axes);
  } catch (error) {
    if (error instanceof ModelError) throw error;
    if (error instanceof InputError) throw new ModelError("ENOEXEC", error.message);
    throw refusal(path, `cannot be read: ${systemCause(error)}`);
  }
}
