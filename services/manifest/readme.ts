/** The description that App Lab takes from README.md when app.yaml has none. */
import { decodeWestern } from "../files/code-page.ts";
import { InputError } from "../files/input-error.ts";
import { decodeText, readStart } from "../files/text-file.ts";

const MOST_README_BYTES = 64 * 1024;
const MOST_DESCRIPTION_BYTES = 150;
/** Longer than any line's first 150 bytes of prose need, and it bounds the patterns' cost. */
const MOST_LINE_LENGTH = 2048;

const FENCE = /^```/;
const UNDERLINE = /^\s*(=+|-+)\s*$/;
const NOT_PROSE = /^(\s*$|#{1,6}\s|\s*([-*+]|\d+\.)\s|>\s|\s{4})/;

function withoutMarkup(line: string): string {
  return line
    .replace(/!\[[^[\]]*\]\([^()]*\)/g, "")
    .replace(/\[([^[\]]*)\]\([^()]*\)/g, "$1")
    .replace(/\*\*(.+?)\*\*/g, "$1")
    .replace(/\*([^*]+)\*/g, "$1")
    .replace(/`([^`]+)`/g, "$1")
    .replace(/\s+/g, " ")
    .trim();
}

function firstParagraph(markdown: string): string {
  let paragraph: string[] = [];
  let isFenced = false;
  for (const line of markdown.split("\n").map((whole) => whole.slice(0, MOST_LINE_LENGTH))) {
    if (FENCE.test(line)) isFenced = !isFenced;
    else if (isFenced) continue;
    // App Lab takes an underlined title for the paragraph. It is a title.
    else if (UNDERLINE.test(line) && paragraph.length <= 1) paragraph = [];
    else if (UNDERLINE.test(line) || NOT_PROSE.test(line)) {
      if (paragraph.length > 0) break;
    } else {
      const prose = withoutMarkup(line);
      if (prose !== "") paragraph.push(prose);
    }
  }
  return paragraph.join(" ");
}

function shorten(text: string): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(MOST_DESCRIPTION_BYTES));
  if (read === text.length) return text;
  const lastSpace = text.lastIndexOf(" ", read - 1);
  return text.slice(0, lastSpace > 0 ? lastSpace : read);
}

/** A README never breaks its app: one that cannot be read gives no description. */
export function describeFromReadme(path: string): string {
  try {
    const { bytes, isCut } = readStart(path, MOST_README_BYTES);
    // A cut may split a character, and must not make the rest look like another encoding.
    const text = decodeText(bytes) ?? (isCut ? bytes.toString() : decodeWestern(bytes));
    return shorten(firstParagraph(text.replace(/^\uFEFF|\r/g, "")));
  } catch (error) {
    if (error instanceof InputError) return "";
    throw error;
  }
}
