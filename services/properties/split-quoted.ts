import { InputError } from "../files/input-error.ts";

export interface SplitOptions {
  /** The characters that quote. Both `"` and `'` by default. */
  readonly quotes?: string;
  /** Keeps arguments that are empty or blank. */
  readonly keepEmpty?: boolean;
}

export class UnclosedQuoteError extends InputError {
  /** The arguments before the quote. */
  readonly words: readonly string[];

  constructor(quote: string, words: readonly string[]) {
    super(`argument ${words.length + 1}`, `its ${quote} is never closed; add one at a word's end`);
    this.words = words;
  }
}

/** Splits at spaces. A quote opens only at the start of a word, and closes only at the end of one. */
export function splitQuoted(
  text: string,
  { quotes = `"'`, keepEmpty = false }: SplitOptions = {},
): string[] {
  const marks = [...quotes];
  const words: string[] = [];
  let quote = "";
  let pieces: string[] = [];
  for (let piece of text.split(" ")) {
    if (pieces.length === 0) {
      quote = marks.find((mark) => piece.startsWith(mark)) ?? "";
      piece = piece.slice(quote.length);
    }
    if (!piece.endsWith(quote)) {
      pieces.push(piece);
      continue;
    }
    const word = [...pieces, piece.slice(0, piece.length - quote.length)].join(" ");
    if (keepEmpty || word.trim() !== "") words.push(word);
    pieces = [];
  }
  if (pieces.length > 0) throw new UnclosedQuoteError(quote, words);
  return words;
}
