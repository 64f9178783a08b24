import { CUT } from "./lines.ts";

export const MASK = "********";

/** A shorter secret would mask parts of ordinary words and numbers, and give itself away by that. */
const LEAST_MASKED_LENGTH = 4;

/** The greatest length, up to `most`, at which a part of a secret is found. 0 if none is worth masking. */
function longestPart(most: number, isFound: (length: number) => boolean): number {
  for (let length = most; length >= LEAST_MASKED_LENGTH; length--)
    if (isFound(length)) return length;
  return 0;
}

/** Hides the start of the secret before each cut, and its end after one. */
function maskAtCuts(text: string, secret: string): string {
  const hide = (run: string, index: number, runs: readonly string[]): string => {
    const most = Math.min(run.length, secret.length);
    const after = longestPart(index > 0 ? most : 0, (n) => secret.endsWith(run.slice(0, n)));
    const before = longestPart(index < runs.length - 1 ? most : 0, (n) =>
      secret.startsWith(run.slice(-n)),
    );
    return (after ? MASK : "") + run.slice(after, run.length - before) + (before ? MASK : "");
  };
  return text.split(CUT).map(hide).join(CUT);
}

/** Gives a function that hides these values wherever they stand in a text, also one that was cut. */
export function masking(secrets: readonly string[]): (text: string) => string {
  // Output comes line by line, so each line of a secret is one.
  const pieces = secrets
    .flatMap((secret) => [secret, ...secret.split(/\r?\n/)])
    .filter(({ length }) => length >= LEAST_MASKED_LENGTH);
  const longestFirst = [...new Set(pieces)].sort((left, right) => right.length - left.length);
  return (text) => {
    const masked = longestFirst.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    return masked.includes(CUT) ? longestFirst.reduce(maskAtCuts, masked) : masked;
  };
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
