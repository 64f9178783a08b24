/** pongo's syntax: no escapes, and two ways to continue a value. `key@env` is one key here. */
import { type Dialect, defineDialect, type Entry, lineError, type Syntax } from "./syntax.ts";

function entryAt(text: string, where: string, line: number): Required<Entry> {
  const separator = text.indexOf(text.includes("=") ? "=" : ":");
  const key = text.slice(0, Math.max(separator, 0)).trim();
  if (key === "")
    throw lineError(
      where,
      line,
      "this line is not key=value or key: value; put # before a comment",
    );
  const rest = text.slice(separator + 1);
  const column = text.length - rest.trimStart().length;
  return { key, value: rest.trim(), line, column, continuations: [] };
}

export const pongoSyntax: Syntax = {
  restriction:
    "pongo's syntax cannot hold a carriage return, white space around a value or before one of its lines, a final backslash, or a key that is empty, has = or starts with #; change it, or use Java's syntax",
  spellKey: (key) => key,
  spellValue: (value) => value.replaceAll("\n", "\\\n"),
  *entries(lines, where): Iterable<Entry> {
    let entry: Required<Entry> | undefined;
    let isContinued = false;
    for (const [line, text] of lines.entries()) {
      if (!isContinued && (text.trim() === "" || /^[ \u00a0]*#/.test(text))) continue;
      let piece: string;
      if (isContinued || text.startsWith("\t")) {
        if (entry === undefined)
          throw lineError(where, line, "a tab continues a value, and none is above; remove it");
        piece = text.trim();
        entry.value += isContinued ? "\n" : " ";
        entry.continuations.push(line);
      } else {
        if (entry !== undefined) yield entry;
        entry = entryAt(text, where, line);
        piece = entry.value;
        entry.value = "";
      }
      isContinued = piece.endsWith("\\");
      entry.value += isContinued ? piece.slice(0, -1) : piece;
    }
    if (isContinued)
      throw lineError(where, lines.length - 1, "the file ends in a backslash; remove it");
    if (entry !== undefined) yield entry;
  },
};

export const pongo: Dialect = defineDialect(() => pongoSyntax);
