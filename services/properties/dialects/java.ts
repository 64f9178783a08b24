/** Java's .properties syntax, which can hold any key and any value. */
import { type Dialect, defineDialect, type Entry, lineError, type Syntax } from "./syntax.ts";

const CONTROLS: Readonly<Record<string, string>> = { t: "\t", n: "\n", f: "\f", r: "\r" };
const LETTERS = new Map(Object.entries(CONTROLS).map(([letter, control]) => [control, letter]));
/** With the no-break space that text from a web page has. */
const BLANKS = " \t\f\u00a0";
const SEPARATORS = `=:${BLANKS}`;
const LOST_BACKSLASH = "a backslash starts an escape; in a path, write two or use /";

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Puts a backslash before what is `special`, and spells out what is invisible. */
function escaped(text: string, special: RegExp): string {
  return text
    .replace(special, "\\$&")
    .replace(/[\p{Control}\p{Surrogate}\uFEFF]/gu, (character) =>
      LETTERS.has(character) ? `\\${LETTERS.get(character)}` : unicodeEscape(character),
    );
}

function unescaped(text: string, where: string, line: number): string {
  if (!text.includes("\\")) return text;
  if (/^[a-z]:\\[^\\]/i.test(text)) throw lineError(where, line, LOST_BACKSLASH);
  return text.replace(/\\(u[\dA-Fa-f]{4}|.)/gs, (_escape, code: string) => {
    if (code === "u")
      throw lineError(where, line, "\\u needs four hex digits; for a backslash, write two");
    if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
    if (Object.hasOwn(CONTROLS, code)) return CONTROLS[code] as string;
    // Java would drop it without a word.
    if (/[\p{L}\d]/u.test(code)) throw lineError(where, line, LOST_BACKSLASH);
    return code;
  });
}

function skipBlanks(text: string, from = 0): number {
  let at = from;
  while (at < text.length && BLANKS.includes(text.charAt(at))) at++;
  return at;
}

function endOfKey(text: string, from: number): number {
  let at = from;
  while (at < text.length && !SEPARATORS.includes(text.charAt(at))) at += text[at] === "\\" ? 2 : 1;
  return at;
}

function isContinued(text: string): boolean {
  let backslashes = 0;
  while (text.at(-1 - backslashes) === "\\") backslashes++;
  return backslashes % 2 === 1;
}

export const javaSyntax: Syntax = {
  restriction: "Java's syntax cannot hold it; change it",
  spellKey: (key) => escaped(key, /[\\=: \u00a0]|^[#!]/g),
  // Without its escape, a colon after one letter could pass for a drive's.
  spellValue: (value) => escaped(value, /\\|^[ \u00a0=:]|(?<=^[a-z]):/gi),
  *entries(lines, where): Iterable<Entry> {
    for (let index = 0; index < lines.length; index++) {
      const line = index;
      let piece = lines[line] ?? "";
      if (/^[ \t\f\u00a0]*([#!]|$)/.test(piece)) continue;
      const continuations: number[] = [];
      let text = "";
      while (isContinued(piece)) {
        text += piece.slice(0, -1);
        const next = lines[++index];
        if (next === undefined)
          throw lineError(
            where,
            index - 1,
            "the file ends in a backslash; remove it, or write two",
          );
        piece = next.slice(skipBlanks(next));
        continuations.push(index);
      }
      text += piece;
      const start = skipBlanks(text);
      if (start === text.length) continue;
      const end = endOfKey(text, start);
      let column = skipBlanks(text, end);
      if (text[column] === "=" || text[column] === ":") column = skipBlanks(text, column + 1);
      const key = unescaped(text.slice(start, end), where, line);
      yield { key, value: unescaped(text.slice(column), where, line), line, column, continuations };
    }
  },
};

export const java: Dialect = defineDialect(() => javaSyntax);
