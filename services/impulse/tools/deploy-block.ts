/** A custom deployment block of Edge Impulse: from the model in its input folder to an app in `deploy.zip`. */
import { readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import * as v from "valibot";
import { stringify } from "yaml";
import { check, integer, openMap, text } from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { readJsonFile } from "../../files/json-file.ts";
import { packageRoot } from "../../files/package-root.ts";
import { readStart, readWhole } from "../../files/text-file.ts";
import { walk } from "../../files/walk.ts";
import { writeZip, type ZipEntry } from "../../files/zip.ts";
import { MANIFEST_FILE, TYPESCRIPT_ENTRY } from "../../manifest/app-folder.ts";
import { slugOf } from "../../manifest/new-app.ts";
import { isModelFile, readModelFile } from "../built-in/model-file.ts";
import { MOST_WINDOW_VALUES } from "../model.ts";

export interface Deployed {
  readonly zip: string;
  /** The file that was taken from the input. */
  readonly model: string;
  /** False for an .eim that is built for another CPU than the UNO Q's. */
  readonly runsOnBoard: boolean;
}

interface Found {
  readonly source: string;
  /** What the app loads. */
  readonly path: string;
  readonly entries: readonly ZipEntry[];
}

const MOST_METADATA_BYTES = 64 * 1024 * 1024;
const MOST_MODEL_BYTES = 512 * 1024 * 1024;
const TEMPLATE_LOAD = 'ei.load("model.json")';
const ELF_MACHINE_OFFSET = 18;
const AARCH64 = 183;

const metadataSchema = openMap({
  folders: openMap({ input: text, output: text }),
  axesCount: v.nullish(integer(0, MOST_WINDOW_VALUES)),
  project: v.nullish(openMap({ name: v.nullish(text) })),
});

function entryOf(source: string, name: string, mode = 0o644): ZipEntry {
  return { name, bytes: readWhole(source, MOST_MODEL_BYTES, "choose a smaller model"), mode };
}

/** And not an empty file, a Git LFS pointer or a program for macOS. */
function isLinuxProgram(file: string): boolean {
  const start = readStart(file, 4).bytes.toString("latin1");
  return start === "\x7fELF" || start.startsWith("#!");
}

function isForArm64(file: string): boolean {
  return readStart(file, ELF_MACHINE_OFFSET + 1).bytes[ELF_MACHINE_OFFSET] === AARCH64;
}

/** What runs fastest on the board comes first, then what runs anywhere. */
function findModel(folder: string): Found {
  const { files, folders } = walk(folder);
  if (folders.length === 0)
    throw new InputError(folder, "is no folder that can be read; check folders.input");
  const executables = files.filter((file) => file.endsWith(".eim") && isLinuxProgram(file));
  const scripts = files.filter(
    (file) => file.endsWith(".js") && files.includes(file.replace(/js$/, "wasm")),
  );
  const script = scripts.find((file) => basename(dirname(file)) === "node") ?? scripts[0];
  const builtIn = files.find((file) => file.endsWith(".json") && isModelFile(file));
  const source = executables.find(isForArm64) ?? script ?? builtIn ?? executables[0];
  if (source === undefined) {
    throw new InputError(
      folder,
      "holds no model that can run; it needs an .eim file for Linux, a WebAssembly export (.js and .wasm) or a model from brezza ei train. A .tflite file or the C++ library must be compiled into one of those first",
    );
  }
  if (source === script) {
    const pair = [source, source.replace(/js$/, "wasm")];
    return {
      source,
      path: `model/${basename(source)}`,
      entries: pair.map((file) => entryOf(file, `model/${basename(file)}`)),
    };
  }
  if (source !== builtIn)
    return { source, path: "model.eim", entries: [entryOf(source, "model.eim", 0o755)] };
  readModelFile(source);
  return { source, path: "model.json", entries: [entryOf(source, "model.json")] };
}

/** Relative folders start at the metadata's own. Rejects with an `InputError`. */
export async function deployBlock(metadataPath: string): Promise<Deployed> {
  const { folders, axesCount, project } = check(
    readJsonFile(metadataPath, MOST_METADATA_BYTES),
    metadataSchema,
  );
  const found = findModel(resolve(dirname(metadataPath), folders.input));
  const name = project?.name?.replace(/[\s\p{Cc}]+/gu, " ").trim() || "Model";
  const manifest = {
    name,
    description: "Runs a model on a Modulino Movement, or on what the Bridge brings.",
    icon: "🧠",
    brezza: { uses: ["ei", "bridge", "qwiic"] },
  };
  const template = readFileSync(
    join(packageRoot(), "templates/model-app", TYPESCRIPT_ENTRY),
    "utf8",
  );
  // An old WebAssembly export cannot tell its axes.
  const options = axesCount && found.path.endsWith(".js") ? `, { axisCount: ${axesCount} }` : "";
  const load = `ei.load(${JSON.stringify(found.path)}${options})`;
  const entries = [
    { name: MANIFEST_FILE, bytes: Buffer.from(stringify(manifest)), mode: 0o644 },
    {
      name: TYPESCRIPT_ENTRY,
      bytes: Buffer.from(template.replace(TEMPLATE_LOAD, () => load)),
      mode: 0o644,
    },
    ...found.entries,
  ];
  const top = slugOf(name) ?? "model";
  const zip = resolve(dirname(metadataPath), folders.output, "deploy.zip");
  await writeZip(
    zip,
    entries.map((entry) => ({ ...entry, name: `${top}/${entry.name}` })),
  );
  return {
    zip,
    model: found.source,
    runsOnBoard: !found.path.endsWith(".eim") || isForArm64(found.source),
  };
}
