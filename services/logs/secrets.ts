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

/** The values that no event may show, whichever app it is of. */
export class Secrets {
  readonly #bySource = new Map<string, readonly string[]>();
  #mask = masking([]);

  /** Replaces those that came from this source before. */
  set(source: string, values: readonly string[]): void {
    this.#bySource.set(source, values);
    this.#mask = masking([...this.#bySource.values()].flat());
  }

  hideIn(text: string): string {
    return this.#mask(text);
  }
}
