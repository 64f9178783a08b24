import { closest, distance } from "fastest-levenshtein";

/** Comparing costs the product of the lengths, and no name is this long. */
const MOST_COMPARED = 64;

export function isCloseTo(word: string, name: string): boolean {
  return distance(word.slice(0, MOST_COMPARED).toLowerCase(), name) <= 2;
}

/** For an unknown name: `did you mean "x"?`, and all that there is to choose from. */
export function suggest(word: string, names: readonly string[]): string {
  if (names.length === 0) return "there is none to choose from";
  const typed = word.slice(0, MOST_COMPARED).toLowerCase();
  const nearest = closest(typed, names);
  const isAlike = distance(typed, nearest) <= Math.max(typed.length, nearest.length) / 2;
  return isAlike
    ? `did you mean "${nearest}"? (known: ${names.join(", ")})`
    : `choose from ${names.join(", ")}`;
}
