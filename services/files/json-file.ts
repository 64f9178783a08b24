/** Reads a JSON file, and finds the line of a value when somebody asks for it. */
import { type JSONVisitor, printParseErrorCode, visit } from "jsonc-parser";
import type { Document, KeyPath } from "./document.ts";
import { InputError } from "./input-error.ts";
import { readTextFile } from "./text-file.ts";

const MOST_JSON_DEPTH = 64;

const CAUSES: Readonly<Record<string, string>> = {
  InvalidSymbol: 'this is no JSON value; text stands in straight double quotes, as in "text"',
  InvalidNumberFormat: "this is no number",
  PropertyNameExpected: 'a "key" is missing; is there a comma too many, or a decimal comma?',
  ValueExpected: "a value is missing; is there a comma too many?",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing",
  CloseBraceExpected: "a } is missing; has the file been cut short?",
  CloseBracketExpected: "a ] is missing; has the file been cut short?",
  EndOfFileExpected: "more follows the end of the value; remove it",
  InvalidCommentToken: "JSON has no comments; remove it",
  UnexpectedEndOfString: "the closing quote is missing",
  InvalidEscapeCharacter: "a backslash in text is written twice",
};

/** Walks the text until a visitor throws the line that it was looking for. */
function lineWhere(text: string, visitor: (found: (line: number) => never) => JSONVisitor): number {
  try {
    visit(
      text,
      visitor((line) => {
        throw line + 1;
      }),
      { disallowComments: true },
    );
  } catch (line) {
    if (typeof line === "number") return line;
  }
  return 1;
}

function syntaxError(text: string, where: string, firstLine: number): InputError {
  let cause = "this is not JSON";
  const line = lineWhere(text, (found) => ({
    onError: (code, _offset, _length, at) => {
      cause = `invalid JSON: ${CAUSES[printParseErrorCode(code)] ?? "this character is not allowed"}`;
      found(at);
    },
  }));
  return new InputError(`${where}:${firstLine + line - 1}`, cause);
}

function lineOf(text: string, keys: KeyPath): number {
  let nearest = 0;
  const look =
    (found: (line: number) => never) =>
    (line: number, path: KeyPath): boolean => {
      const isOnTheWay = path.every((key, index) => key === keys[index]);
      if (isOnTheWay) nearest = line;
      if (isOnTheWay && path.length === keys.length) found(line);
      return isOnTheWay;
    };
  lineWhere(text, (found) => ({
    onObjectBegin: (_offset, _length, line, _column, path) => look(found)(line, path()),
    onArrayBegin: (_offset, _length, line, _column, path) => look(found)(line, path()),
    // Without these, the library never ends the skipping that `false` begins.
    onObjectEnd: () => {},
    onArrayEnd: () => {},
    onLiteralValue: (_value, _offset, _length, line, _column, path) =>
      void look(found)(line, path()),
  }));
  return nearest + 1;
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  const children = Array.isArray(value) ? value : Object.values(value);
  return levels === 0 || children.some((child) => isDeeperThan(child, levels - 1));
}

/** `where` names the text in errors, and `firstLine` is the line on which it starts there. */
export function parseJson(text: string, where: string, firstLine = 1): Document {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw syntaxError(text, where, firstLine);
  }
  if (isDeeperThan(value, MOST_JSON_DEPTH))
    throw new InputError(where, `is nested more than ${MOST_JSON_DEPTH} levels deep`);
  return { value, locate: (keys) => `${where}:${firstLine + lineOf(text, keys) - 1}` };
}

export function readJsonFile(path: string, mostBytes: number): Document {
  return parseJson(readTextFile(path, mostBytes), path);
}
