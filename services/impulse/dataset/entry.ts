/** A data set: files, and what is known of each. */

export const CATEGORIES = [
  "training",
  "testing",
  "validation",
  "post-processing",
  "split",
] as const;
export type Category = (typeof CATEGORIES)[number];

/** Indexes of frames, both inclusive. */
export interface Range {
  readonly startIndex: number;
  readonly endIndex: number;
  readonly label: string;
  readonly labelMap?: unknown;
}

export type Label =
  | { readonly type: "unlabeled" }
  | { readonly type: "label"; readonly label: string }
  | { readonly type: "multi-label"; readonly labels: readonly Range[] }
  | { readonly type: "keyvalue-labels"; readonly labels: Readonly<Record<string, string>> };

/** Its top left corner and its size are in pixels of the picture as it is stored. */
export interface LabelledBox {
  readonly label: string;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface Entry {
  /** Opens the file. */
  readonly path: string;
  /** Undefined when neither a labels file nor a folder's name says. */
  readonly category: Category | undefined;
  readonly label: Label;
  readonly boxes?: readonly LabelledBox[];
  /** The `file:line` that gave its labels, or its own path if its name did. */
  readonly where: string;
  /** Its other fields in a labels file, such as `name`, `metadata` and `attachments`. */
  readonly details?: Readonly<Record<string, unknown>>;
}

export interface DataSet {
  readonly root: string;
  /** In the order of their paths. */
  readonly entries: readonly Entry[];
  /** What is odd but no obstacle, such as a listed file that is absent. */
  readonly notices: readonly string[];
}
