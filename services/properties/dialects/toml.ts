import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { InputError } from "../../files/input-error.ts";
import { checkSize } from "../decode.ts";
import { MOST_PATH_SEGMENTS, type PathSegment } from "../path.ts";
import type { Property } from "../property.ts";
import { Outline } from "./outline.ts";

/** The parser's tree takes hundreds of times the memory of its text. */
const MOST_TOML_LENGTH = 512 * 1024;

const TOO_DEEP = `is nested more than ${MOST_PATH_SEGMENTS} levels deep`;

function causeOf({ index, message }: ParseError, text: string): string {
  if (text.startsWith("```", index)) return "``` is Markdown, not TOML; remove those lines";
  if (text[index] === "\u00a0") return "this line has a no-break space; type a plain one";
  if (/[\u2013\u2018-\u201e\u2212]/.test(text.charAt(index)))
    return "this line has a curly quote or a typeset dash; type a plain one";
  return `invalid TOML: ${message}`;
}

function parse(text: string, where: string): AST.TOMLTopLevelTable {
  try {
    return parseTOML(text, { tomlVersion: "1.1" }).body[0];
  } catch (error) {
    if (error instanceof ParseError)
      throw new InputError(`${where}:${error.lineNumber}`, causeOf(error, text));
    throw error instanceof RangeError ? new InputError(where, TOO_DEEP) : error;
  }
}

export function readToml(text: string, where: string): Property[] {
  checkSize(text.length, where, MOST_TOML_LENGTH);
  const outline = new Outline(where);

  function put(path: PathSegment[], node: AST.TOMLContentNode | AST.TOMLTable): void {
    const { line } = node.loc.start;
    if (path.length > MOST_PATH_SEGMENTS) throw new InputError(`${where}:${line}`, TOO_DEEP);
    if (node.type === "TOMLValue") {
      outline.put(path, node.kind === "string" ? node.value : text.slice(...node.range), line);
    } else if (node.type === "TOMLArray") {
      outline.put(path, [], line);
      for (const [index, element] of node.elements.entries()) put([...path, index], element);
    } else {
      // [a.b] may come before [a].
      if (!outline.has(path)) outline.put(path, new Map(), line);
      for (const pair of node.body) putPair(path, pair);
    }
  }

  function putPair(table: PathSegment[], { key, value }: AST.TOMLKeyValue): void {
    put(
      [...table, ...key.keys.map((part) => (part.type === "TOMLBare" ? part.name : part.value))],
      value,
    );
  }

  for (const node of parse(text, where).body) {
    if (node.type === "TOMLTable") put(node.resolvedKey, node);
    else putPair([], node);
  }
  return outline.properties();
}
