export type KeyPath = readonly unknown[];

/** The plain values of a YAML or JSON file, and the way back to their lines. */
export interface Document {
  readonly value: unknown;
  /** `file:line` of the value at this path, or of the nearest one above it. */
  locate(path: KeyPath): string;
}
