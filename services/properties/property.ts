/** A key with its value, and where that was written. */
export interface Property {
  readonly key: string;
  readonly value: string;
  /** `file:line`, a variable's name or a flag. None for what a program has set. */
  readonly origin?: string | undefined;
  /** Its value is data, in which `${...}` means nothing. */
  readonly isLiteral?: boolean | undefined;
}
