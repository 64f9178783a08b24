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

const MOST_LISTED_ISSUES = 1000;

/** One error for any number of issues. Those past the limit are only counted. */
export function errorListing(issues: readonly PropertyIssue[]): PropertyError {
  const listed = issues.slice(0, MOST_LISTED_ISSUES);
  const more = issues.length - listed.length;
  if (more > 0) listed.push({ key: undefined, origin: undefined, message: `and ${more} more` });
  return new PropertyError(listed);
}
