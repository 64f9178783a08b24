/** The three labels files differ only in the key that holds their entries. */
import * as v from "valibot";
import type { Document } from "../../files/document.ts";
import { byValue, check, choice, type Field, list, mapOf, openMap } from "../../files/fields.ts";
import { InputError } from "../../files/input-error.ts";
import { refuseNewer } from "../../files/version.ts";
import { CATEGORIES, type Category, type Label, type LabelledBox, type Range } from "./entry.ts";

export const MOST_ENTRIES = 100_000;

export interface Item {
  readonly path: string;
  readonly category?: Category | null;
  readonly label?: Label | null;
  readonly boundingBoxes?: readonly LabelledBox[] | null;
  readonly [other: string]: unknown;
}

export interface Content {
  readonly files?: readonly Item[];
  readonly boundingBoxes?: Readonly<Record<string, readonly LabelledBox[]>>;
  readonly structuredLabels?: Readonly<Record<string, readonly Range[]>>;
  readonly [other: string]: unknown;
}

const string = v.string("must be text; put it in double quotes");
const number = v.pipe(v.number("must be a number, without quotes"), v.finite("is too large"));
const boxes = list(openMap({ label: string, x: number, y: number, width: number, height: number }));
const ranges = list(openMap({ startIndex: number, endIndex: number, label: string }));

const LABELS = new Map<unknown, Field<unknown>>([
  ["unlabeled", openMap({})],
  ["label", openMap({ label: string })],
  ["multi-label", openMap({ labels: ranges })],
  ["keyvalue-labels", openMap({ labels: mapOf(string) })],
]);
const unknownLabel = openMap({ type: choice(...([...LABELS.keys()] as string[])) });
const bareLabel = v.never('must be an object, such as {"type": "label", "label": "wave"}');
const label = byValue(
  (input) =>
    typeof input === "object" ? (LABELS.get((input as Label).type) ?? unknownLabel) : bareLabel,
  [...LABELS.values()],
);

const item = openMap({
  path: v.pipe(string, v.regex(/^[^\0]+$/, "must name a file")),
  category: v.nullish(choice(...CATEGORIES)),
  label: v.nullish(label),
  boundingBoxes: v.nullish(boxes),
});

const schema = openMap({
  version: v.optional(v.literal(1, "must be 1, the only version that brezza reads")),
  files: v.optional(list(item)),
  boundingBoxes: v.optional(mapOf(boxes)),
  structuredLabels: v.optional(mapOf(ranges)),
});

export const TABLES = ["files", "boundingBoxes", "structuredLabels"] as const;

/** Gives the document's own values and not the schema's copy, so that unknown fields are kept. */
export function contentOf(document: Document): Content {
  const content = (document.value ?? {}) as Content;
  const isTooLong = (table: unknown): boolean =>
    typeof table === "object" && Object.keys(table ?? {}).length > MOST_ENTRIES;
  if (TABLES.some((key) => isTooLong(content[key]))) throw tooManyEntries(document.locate([]));
  refuseNewer(document, 1);
  check(document, schema);
  if (TABLES.every((key) => content[key] === undefined)) {
    throw new InputError(
      document.locate([]),
      'is no labels file: it needs "files", "boundingBoxes" or "structuredLabels"',
    );
  }
  return content;
}

export function tooManyEntries(where: string): InputError {
  return new InputError(where, `has more than ${MOST_ENTRIES} entries; split the data set`);
}
