import { InputError } from "../files/input-error.ts";

export interface PropertyIssue {
  /** None if the trouble is a line that has no key. */
  readonly key: string | undefined;
  /** As a property's. None for a key that is missing. */
  readonly origin: string | undefined;
  /** The cause, and what to do. */
  readonly message: string;
}

/** Its message has a line for each issue. */
export class PropertyError extends InputError {
  readonly issues: readonly PropertyIssue[];

  constructor(issues: PropertyIssue | readonly PropertyIssue[]) {
    super("", "");
    this.issues = [issues].flat();
    this.message = this.issues
      .map(({ origin, key, message }) => [origin, key, message].filter(Boolean).join(": "))
      .join("\n");
  }
}
