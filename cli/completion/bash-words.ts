/** Bash hands over its words still quoted, and split at colons too, so the line is read here instead. */

export interface Line {
  /** Without their quotes. The last is the one at the cursor, and may be empty. */
  readonly words: readonly string[];
  /** The quote that is open at the cursor, if one is. */
  readonly quote: string;
}

export function splitLine(line: string): Line {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  let isEscaped = false;
  for (const character of line) {
    if (isEscaped) {
      const keepsBackslash = quote === '"' && !'"$`\\'.includes(character);
      word = `${word ?? ""}${keepsBackslash ? "\\" : ""}${character}`;
      isEscaped = false;
    } else if (character === "\\" && quote !== "'") isEscaped = true;
    else if (character === quote) quote = "";
    else if (quote === "" && /["']/.test(character)) {
      quote = character;
      word ??= "";
    } else if (quote === "" && /[ \t\n]/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else word = (word ?? "") + character;
  }
  return { words: [...words, word ?? ""], quote };
}

/** What to type, inside this open quote or none, for bash to read `text`. */
export function quoted(text: string, quote: string): string {
  if (quote === "") return text.replace(/[^\w.,:/=+@%\-\u0080-\uffff]/g, "\\$&");
  const inside =
    quote === "'"
      ? text.replaceAll("'", "'\\''")
      : text.replace(/["$`\\]/g, "\\$&").replaceAll("!", '"\\!"');
  // Readline closes the quote only if the word does not end in one.
  return inside.endsWith(quote) ? inside + quote : inside;
}
