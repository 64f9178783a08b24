/** Writes labels files by changing those that are there, so that nothing else in them is lost. */
import { existsSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { saveFile } from "../../files/atomic-write.ts";
import { InputError } from "../../files/input-error.ts";
import type { DataSet, Entry } from "./entry.ts";
import { FILE_NAMES, formatLabelsFile, type LabelsFile, readLabelsFile } from "./labels-file.ts";
import { categoryByFolder, identityOf } from "./paths.ts";
import type { Item } from "./schema.ts";

type NewEntry = Omit<Entry, "where"> & { readonly where?: string };

function existingOrEmpty(path: string): LabelsFile {
  return existsSync(path) ? readLabelsFile(path) : { path, content: {} };
}

function itemOf(entry: NewEntry, folder: string, old: Item | undefined): Item {
  return {
    ...old,
    ...entry.details,
    path: relative(folder, entry.path),
    // The uploader needs a category, and this one leaves the choice to it.
    category: entry.category ?? categoryByFolder(folder, entry.path) ?? "split",
    label: entry.label,
    ...(entry.boxes && { boundingBoxes: entry.boxes }),
  };
}

function infoWith(file: LabelsFile, entries: readonly NewEntry[]): LabelsFile {
  const folder = dirname(file.path);
  const files = [...(file.content.files ?? [])];
  const firstIndexes = new Map(
    files.map(({ path }, index) => [identityOf(path, folder), index] as const).reverse(),
  );
  for (const entry of entries) {
    const index = firstIndexes.get(identityOf(entry.path)) ?? files.length;
    files[index] = itemOf(entry, folder, files[index]);
  }
  const header = file.otherLines ? {} : { version: 1 };
  return { ...file, content: { ...header, ...file.content, files } };
}

const TABLES = {
  "bounding-boxes": {
    type: "bounding-box-labels",
    key: "boundingBoxes",
    rowOf: ({ boxes }: Entry) => boxes,
    lack: "no picture has boxes",
  },
  structured: {
    type: "structured-labels",
    key: "structuredLabels",
    rowOf: ({ label }: Entry) => (label.type === "multi-label" ? label.labels : undefined),
    lack: "no sample has ranges of frames",
  },
} as const;

/** The uploader looks for these beside the files, and for each file by its bare name. */
function tablesOf({ root, entries }: DataSet, kind: keyof typeof TABLES): LabelsFile[] {
  const { type, key, rowOf, lack } = TABLES[kind];
  const folders = new Map<string, Entry[]>();
  for (const entry of entries.filter(rowOf)) {
    const neighbours = folders.get(dirname(entry.path)) ?? [];
    neighbours.push(entry);
    folders.set(dirname(entry.path), neighbours);
  }
  if (folders.size === 0)
    throw new InputError(
      root,
      `${lack}, so ${FILE_NAMES[kind]} would be empty; write info instead`,
    );

  return [...folders].map(([folder, neighbours]) => {
    const { path, content } = existingOrEmpty(join(folder, FILE_NAMES[kind]));
    const written = new Set(neighbours.map((entry) => identityOf(entry.path)));
    const rows = Object.fromEntries([
      ...Object.entries(content[key] ?? {}).filter(
        ([name]) => !written.has(identityOf(name, folder)),
      ),
      ...neighbours.map((entry) => [basename(entry.path), rowOf(entry)]),
    ]);
    return { path, content: { version: 1, ...content, type, [key]: rows } };
  });
}

/** No file is touched until all of them are known to be good. */
function save(files: readonly LabelsFile[]): string[] {
  const texts = files.map((file) => ({ path: file.path, text: formatLabelsFile(file) }));
  for (const { path, text } of texts) saveFile(path, text);
  return texts.map(({ path }) => path);
}

/** Gives the paths written: one info.labels at the root, or a file in each folder that needs one. */
export function writeLabels(dataSet: DataSet, kind: keyof typeof FILE_NAMES): string[] {
  if (kind !== "info") return save(tablesOf(dataSet, kind));
  return save([infoWith(existingOrEmpty(join(dataSet.root, FILE_NAMES.info)), dataSet.entries)]);
}

/**
 * Lists a new file in the folder's info.labels and in its parent's, as an export has both.
 * Makes neither, and gives the paths written.
 */
export function addEntry(folder: string, entry: NewEntry): string[] {
  const paths = [join(folder, FILE_NAMES.info), join(folder, "..", FILE_NAMES.info)];
  return save(paths.filter(existsSync).map((path) => infoWith(readLabelsFile(path), [entry])));
}
