/** A block's settings, as its parameters.json declares them. */

export const BLOCK_TYPES = [
  "dsp",
  "machine-learning",
  "transform",
  "synthetic-data",
  "ai-action",
  "deploy",
] as const;

export const PARAMETER_TYPES = [
  "string",
  "int",
  "float",
  "select",
  "boolean",
  "flag",
  "bucket",
  "dataset",
  "secret",
] as const;

export type Value = string | number | boolean;

export interface Condition {
  readonly parameter: string;
  readonly operator: "eq" | "neq";
  readonly value: string;
}

export interface Parameter {
  /** The key of its value, and the name of its argument. */
  readonly param: string;
  /** For people. */
  readonly name: string;
  readonly type: (typeof PARAMETER_TYPES)[number];
  /** The default, in the parameter's type. Undefined if it is empty, and for a secret. */
  readonly value: Value | undefined;
  readonly help: string | undefined;
  /** The choices of a `select`. */
  readonly valid: readonly { readonly label: string; readonly value: string }[];
  readonly group: string | undefined;
  readonly optional: boolean;
  readonly readonly: boolean;
  readonly allowEmpty: boolean;
  readonly showIf: Condition | undefined;
  readonly showForImplementationVersion: readonly number[] | undefined;
}

export interface Block {
  /** A bare list of parameters has no type, title or name. */
  readonly type: (typeof BLOCK_TYPES)[number] | undefined;
  readonly title: string | undefined;
  readonly name: string | undefined;
  readonly description: string | undefined;
  readonly latestImplementationVersion: number;
  /** A `param` occurs twice only for different implementation versions. */
  readonly parameters: readonly Parameter[];
}
