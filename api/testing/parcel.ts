/** An app as it goes to a fixture: its files, compiled here, with the test's properties. */
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { precompile, precompiledPath } from "../../services/bundler/precompiled.ts";
import { InputError } from "../../services/files/input-error.ts";
import {
  type App,
  loadApp,
  SKETCH_STAND_IN,
  TYPESCRIPT_ENTRY,
} from "../../services/manifest/app-folder.ts";
import { editManifest, updateBrick } from "../../services/manifest/edit.ts";
import { canonicalKey } from "../../services/properties/path.ts";
import { PropertyStore } from "../../services/properties/service/store.ts";
import { copiedTree, sizeOf } from "../../services/release/content.ts";
import * as api from "../index.ts";
import type { StartOptions } from "./board-api.ts";

export interface ParcelFile {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly isExecutable: boolean;
}

export interface Parcel {
  readonly name: string;
  readonly files: readonly ParcelFile[];
  readonly properties: readonly (readonly [key: string, value: string])[];
  /** The files of CommonJS packages that it loads from where they are on this machine. */
  readonly leftBehind: readonly string[];
}

export const MOST_PARCEL_BYTES: number = 128 * 1024 * 1024;
const SKIPPED = /^(data|test|\.compiled)$|(^|\/)(\.cache|\.git|\.venv|__pycache__|node_modules)$/;
const WEB_UI = "arduino:web_ui";

type Program = Pick<Parcel, "files" | "leftBehind">;

/** By path. Every test of a process gets the same build. */
const programs = new Map<string, Promise<Program>>();

function filesIn(place: string, folder: string, skipped: RegExp): ParcelFile[] {
  const found = copiedTree(place, folder, skipped);
  if (sizeOf(found) > MOST_PARCEL_BYTES / 2)
    throw new InputError(
      folder,
      `is over ${MOST_PARCEL_BYTES / 2 ** 21} MB, too much to copy for each test${place && "; start the app with { data: false }"}`,
    );
  return found.map(({ path, source, isExecutable }) => ({
    path,
    bytes: readFileSync(source),
    isExecutable,
  }));
}

/** Compiled where it is, so that it keeps what it imports from outside its folder. */
async function programOf(app: App): Promise<Program> {
  const root = realpathSync(app.path);
  const files = filesIn("", root, SKIPPED);
  const leftBehind: string[] = [];
  for (const entry of [TYPESCRIPT_ENTRY, SKETCH_STAND_IN].filter(app.has)) {
    const { text } = await precompile({ root, entry, apiNames: Object.keys(api) }, (file) => {
      leftBehind.push(file);
      return file;
    });
    files.push({ path: precompiledPath(entry), bytes: Buffer.from(text), isExecutable: false });
  }
  return { files, leftBehind };
}

/** `data` is an absolute path here. Rejects with an `InputError`. */
export async function pack(app: App, { properties = {}, data }: StartOptions): Promise<Parcel> {
  const program = programs.get(app.path) ?? programOf(app);
  programs.set(app.path, program);
  const { files, leftBehind } = await program;
  const folder = data ?? (app.has("data") && join(app.path, "data"));
  return {
    name: app.folder,
    files: [...files, ...(folder === false ? [] : filesIn("data", folder, /^properties$/))],
    properties: Object.entries(properties).map(([key, value]) => [key, String(value)]),
    leftBehind,
  };
}

/** Gives the app's folder. One that is there from an earlier start keeps its files. */
export async function unpack({ name, files, properties }: Parcel, parent: string): Promise<string> {
  const folder = join(parent, basename(name));
  const inFolder = (path: string): string => {
    if (!folder.startsWith(parent + sep) || !join(folder, path).startsWith(folder + sep))
      throw new InputError(`${name}/${path}`, "is outside the app's folder");
    return join(folder, path);
  };
  if (!existsSync(inFolder("app.yaml"))) {
    for (const { path, bytes, isExecutable } of files) {
      mkdirSync(dirname(inFolder(path)), { recursive: true });
      writeFileSync(inFolder(path), bytes, { mode: isExecutable ? 0o700 : 0o600 });
    }
    const app = loadApp(folder);
    const variables = { WEB_UI_HOST: "127.0.0.1", WEB_UI_PORT: "0" };
    if (app.has(TYPESCRIPT_ENTRY) && app.manifest.bricks.some(({ id }) => id === WEB_UI))
      editManifest(folder, (document) => updateBrick(document, WEB_UI, { variables }));
  }
  const store = new PropertyStore(folder);
  for (const [key, value] of properties) await store.write(canonicalKey(key), value);
  return folder;
}
