export const MASK = "********";

/** A shorter secret would mask parts of ordinary words and numbers, and give itself away by that. */
const LEAST_MASKED_LENGTH = 4;

/** Gives a function that hides these values wherever they stand in a text. */
export function masking(secrets: readonly string[]): (text: string) => string {
  // Output comes line by line, so each line of a secret is one.
  const pieces = secrets
    .flatMap((secret) => [secret, ...secret.split(/\r?\n/)])
    .filter(({ length }) => length >= LEAST_MASKED_LENGTH);
  const longestFirst = [...new Set(pieces)].sort((left, right) => right.length - left.length);
  return (text) => longestFirst.reduce((masked, secret) => masked.replaceAll(secret, MASK), text);
}
