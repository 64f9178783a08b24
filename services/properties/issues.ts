import { PropertyError, type PropertyIssue } from "./property-error.ts";

export const MOST_LISTED_ISSUES = 1000;

/** One error for any number of issues. Those past the limit are only counted. */
export function errorListing(issues: readonly PropertyIssue[]): PropertyError {
  const listed = issues.slice(0, MOST_LISTED_ISSUES);
  const more = issues.length - listed.length;
  if (more > 0) listed.push({ key: undefined, origin: undefined, message: `and ${more} more` });
  return new PropertyError(listed);
}
