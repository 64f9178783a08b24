import { closest, distance } from "fastest-levenshtein";

/** Comparing costs the product of the lengths, and no name is this long. */
const MOST_COMPARED = 64;
/** A longer list would bury the one name that was meant. */
const MOST_LISTED = 20;

export function isCloseTo(word: string, name: string): boolean {
  return distance(word.slice(0, MOST_COMPARED).toLowerCase(), name) <= 2;
}

/** The name that was probably meant, if any is alike. */
export function nearest(word: string, names: readonly string[]): string | undefined {
  if (names.length === 0) return undefined;
  const typed = word.slice(0, MOST_COMPARED).toLowerCase();
  const name = closest(typed, names);
  return distance(typed, name) <= Math.max(typed.length, name.length) / 2 ? name : undefined;
}

/** For an unknown name: `did you mean "x"?`, and all that there is to choose from. */
export function suggest(word: string, names: readonly string[]): string {
  if (names.length === 0) return "there is none to choose from";
  const name = nearest(word, names);
  if (name === undefined) return `choose from ${names.join(", ")}`;
  return `did you mean "${name}"?${names.length > MOST_LISTED ? "" : ` (known: ${names.join(", ")})`}`;
}
