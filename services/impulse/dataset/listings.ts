/** What the labels files of a data set say about each file, brought together. */
import { basename, dirname, join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../files/input-error.ts";
import type { Entry } from "./entry.ts";
import { FILE_NAMES, type ParsedLabelsFile, readLabelsFile } from "./labels-file.ts";
import { identityOf, isInside } from "./paths.ts";
import { type Item, MOST_ENTRIES, tooManyEntries } from "./schema.ts";

const WINDOWS_DRIVE = /^[A-Za-z]:[\\/]/;

function* itemsOf({ content, whereIs }: ParsedLabelsFile): Generator<[Item, string]> {
  for (const [path, boundingBoxes] of Object.entries(content.boundingBoxes ?? {}))
    yield [{ path, boundingBoxes }, whereIs("boundingBoxes", path)];
  for (const [path, labels] of Object.entries(content.structuredLabels ?? {}))
    yield [{ path, label: { type: "multi-label", labels } }, whereIs("structuredLabels", path)];
  for (const [index, item] of (content.files ?? []).entries())
    yield [item, whereIs("files", index)];
}

/** An attachment's path starts at its labels file. In an entry it starts at the root. */
function withAttachmentsFrom(folder: string, details: Record<string, unknown>): Entry["details"] {
  if (folder === "" || !Array.isArray(details.attachments)) return details;
  const attachments = details.attachments.map((attachment: { path?: unknown } | null) =>
    typeof attachment?.path === "string"
      ? { ...attachment, path: join(folder, attachment.path) }
      : attachment,
  );
  return { ...details, attachments };
}

function listingOf(item: Item, where: string, folderInRoot: string): Entry {
  const { path, category, label, boundingBoxes, ...details } = item;
  return {
    path,
    category: category ?? undefined,
    label: label ?? { type: "unlabeled" },
    ...(boundingBoxes && { boxes: boundingBoxes }),
    where,
    details: withAttachmentsFrom(folderInRoot, details),
  };
}

function statementsOf({ category, label, boxes }: Entry): Record<string, unknown> {
  return {
    category,
    label: label.type === "unlabeled" ? undefined : label,
    boxes: boxes?.length ? boxes : undefined,
  };
}

function disagreements(first: Entry, second: Entry): string[] {
  const others = statementsOf(second);
  return Object.entries(statementsOf(first))
    .filter(([key, value]) => value && others[key] && !isDeepStrictEqual(value, others[key]))
    .map(([key]) => key);
}

/** The second only fills in what the first leaves open. */
function merged(first: Entry, second: Entry): Entry {
  const label = first.label.type === "unlabeled" ? second.label : first.label;
  const boxes = first.boxes?.length ? first.boxes : (second.boxes ?? first.boxes);
  const isFilled =
    label.type !== first.label.type || (boxes?.length ?? 0) > (first.boxes?.length ?? 0);
  return {
    path: first.path,
    category: first.category ?? second.category,
    label,
    ...(boxes && { boxes }),
    where: isFilled ? second.where : first.where,
    details: { ...second.details, ...first.details },
  };
}

/**
 * By the identity of each listed file, with its path as it is written. An info.labels comes before
 * the other kinds, and otherwise the order is that of `labelsFiles`.
 */
export function readListings(
  root: string,
  labelsFiles: readonly string[],
): { listings: Map<string, Entry>; conflicts: string[] } {
  const listings = new Map<string, Entry>();
  const conflicts: string[] = [];
  const rank = (path: string): number => Number(basename(path) !== FILE_NAMES.info);
  for (const file of labelsFiles.toSorted((a, b) => rank(a) - rank(b))) {
    const folder = dirname(file);
    const folderInRoot = relative(root, folder);
    for (const [item, where] of itemsOf(readLabelsFile(file))) {
      const name = JSON.stringify(item.path);
      const identity = identityOf(item.path, folder);
      if (WINDOWS_DRIVE.test(item.path) || !isInside(root, identity)) {
        throw new InputError(
          where,
          `${name} is outside the data set's folder; move the file in, and give its path from this labels file`,
        );
      }
      const listing = listingOf(item, where, folderInRoot);
      const first = listings.get(identity);
      const keys = first ? disagreements(first, listing).join(" and ") : "";
      if (keys)
        conflicts.push(
          `${where}: ${name} differs in its ${keys} from ${first?.where}, which counts`,
        );
      listings.set(identity, first ? merged(first, listing) : listing);
      if (listings.size > MOST_ENTRIES) throw tooManyEntries(root);
    }
  }
  return { listings, conflicts };
}
