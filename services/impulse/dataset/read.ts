import { existsSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import type { DataSet, Entry } from "./entry.ts";
import { FILE_NAMES } from "./labels-file.ts";
import { readListings } from "./listings.ts";
import { categoryByFolder, identityOf, labelByName } from "./paths.ts";
import { scan } from "./scan.ts";
import { MOST_ENTRIES, tooManyEntries } from "./schema.ts";

const MOST_NOTICES_OF_A_KIND = 20;

function abridged(root: string, notices: readonly string[], kind: string): string[] {
  const shown = notices.slice(0, MOST_NOTICES_OF_A_KIND);
  const more = notices.length - shown.length;
  return more > 0 ? [...shown, `${root}: and ${more} more ${kind}`] : shown;
}

/** The nearest info.labels at or above a file, or else another labels file beside it. */
function governorOf(root: string, path: string, files: ReadonlySet<string>): string | undefined {
  const steps = relative(root, path).split(sep);
  return [
    ...steps.map((_, depth) => join(root, ...steps.slice(0, depth), FILE_NAMES.info)).reverse(),
    ...Object.values(FILE_NAMES).map((name) => join(dirname(path), name)),
  ].find((file) => files.has(file));
}

function absenceOf(identity: string, { where, path }: Entry): string {
  const cause = existsSync(identity) ? "is no sample or picture that brezza reads" : "is absent";
  return `${where}: ${JSON.stringify(path)} ${cause}, and is left out`;
}

/** Somebody who names an export's training folder may not know that its labels are one folder up. */
function overlookedLabels(root: string): string[] {
  const above = join(root, "..", FILE_NAMES.info);
  return existsSync(above)
    ? [
        `${above}: is outside ${root}, so the labels come from file names; name its folder to use it`,
      ]
    : [];
}

/** Reads the labels and not the samples, so `problemsOf` is still to be asked of each entry. */
export function readDataSet(root: string): DataSet {
  const { samples, labelsFiles } = scan(root);
  if (samples.length > MOST_ENTRIES) throw tooManyEntries(root);
  const { listings, conflicts } = readListings(root, labelsFiles);
  const files = new Set(labelsFiles);
  const entries: Entry[] = [];
  const unlisted: string[] = [];

  for (const path of samples.sort()) {
    const category = categoryByFolder(root, path);
    const listing = listings.get(identityOf(path));
    if (listing) {
      entries.push({ ...listing, path, category: listing.category ?? category });
      continue;
    }
    const governor = governorOf(root, path, files);
    if (governor && basename(governor) === FILE_NAMES.info) {
      unlisted.push(`${path}: is not listed in ${governor}, and is left out`);
      continue;
    }
    if (governor)
      unlisted.push(`${path}: is not listed in ${governor}, so its name gives its label`);
    entries.push({
      path,
      category,
      label: { type: "label", label: labelByName(path) },
      where: path,
    });
  }

  const present = new Set(samples.map((path) => identityOf(path)));
  const absent = [...listings]
    .filter(([identity]) => !present.has(identity))
    .map(([identity, listing]) => absenceOf(identity, listing));
  const notices = [
    ...(labelsFiles.length === 0 ? overlookedLabels(root) : []),
    ...abridged(root, absent, "listed files that are left out"),
    ...abridged(root, unlisted, "files that are not listed"),
    ...abridged(root, conflicts, "entries that differ"),
  ];
  return { root, entries, notices };
}
