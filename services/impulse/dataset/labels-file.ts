/** The text of a labels file: one JSON value or, in a large export, a header and a value a line. */
import { visit } from "jsonc-parser";
import type { Document, KeyPath } from "../../files/document.ts";
import { InputError } from "../../files/input-error.ts";
import { parseJson } from "../../files/json-file.ts";
import { formatSize } from "../../files/sizes.ts";
import { readTextFile } from "../../files/text-file.ts";
import { type Content, contentOf, MOST_ENTRIES, TABLES, tooManyEntries } from "./schema.ts";

export const FILE_NAMES = {
  info: "info.labels",
  "bounding-boxes": "bounding_boxes.labels",
  structured: "structured_labels.labels",
} as const;

const MOST_BYTES = 64 * 2 ** 20;
const LINES_HEADER = /^\s*\{\s*"__ndjson"\s*:\s*true/;

export interface LabelsFile {
  readonly path: string;
  readonly content: Content;
  /** Only in the form with a value a line: the lines that are neither the header nor a file. */
  readonly otherLines?: readonly unknown[];
}

export interface ParsedLabelsFile extends LabelsFile {
  /** `file:line` of an entry, in constant time. */
  whereIs(table: (typeof TABLES)[number], key: string | number): string;
}

/** One pass finds the lines of all entries, where `locate` would take a pass for each. */
function entryLines(text: string): Map<string, number> {
  const lines = new Map<string, number>();
  const enter = (line: number, path: KeyPath): boolean => {
    if (path.length === 2) lines.set(path.join("/"), line + 1);
    return path.length < 2;
  };
  visit(text, {
    onObjectBegin: (_offset, _length, line, _column, path) => enter(line, path()),
    onArrayBegin: (_offset, _length, line, _column, path) => enter(line, path()),
    // Without these, the library never ends the skipping that `false` begins.
    onObjectEnd: () => {},
    onArrayEnd: () => {},
  });
  return lines;
}

function parseWhole(text: string, path: string): ParsedLabelsFile {
  const content = contentOf(parseJson(text, path));
  const lines = entryLines(text);
  return { path, content, whereIs: (table, key) => `${path}:${lines.get(`${table}/${key}`) ?? 1}` };
}

function parseLines(text: string, path: string): ParsedLabelsFile {
  const files: unknown[] = [];
  const lines: number[] = [];
  const others: unknown[] = [];
  for (const [index, line] of text.split("\n").entries()) {
    if (line.trim() === "") continue;
    if (files.length + others.length > MOST_ENTRIES) throw tooManyEntries(path);
    const value = parseJson(line, path, index + 1).value as Record<string, unknown> | null;
    if (value?.__key === "files") {
      files.push(value.__item);
      lines.push(index + 1);
    } else others.push(value);
  }
  const [header, ...otherLines] = others as [Content, ...unknown[]];
  if (header.files?.length)
    throw new InputError(
      `${path}:1`,
      'the header lists files itself; remove "__ndjson" or "files"',
    );
  const locate: Document["locate"] = ([, index]) => `${path}:${lines[Number(index)] ?? 1}`;
  const content = contentOf({ value: { ...header, files }, locate });
  return { path, content, otherLines, whereIs: (table, key) => locate([table, key]) };
}

export function readLabelsFile(path: string): ParsedLabelsFile {
  const text = readTextFile(path, MOST_BYTES);
  const isLines = LINES_HEADER.test(text) && /^[^\n]*\}[ \t]*(\n|$)/.test(text.trimStart());
  return isLines ? parseLines(text, path) : parseWhole(text, path);
}

function formatLines({ files = [], ...header }: Content, others: readonly unknown[]): string {
  const values = [header, ...files.map((item) => ({ __key: "files", __item: item })), ...others];
  return values.map((value) => `${JSON.stringify(value)}\n`).join("");
}

/** An entry a line, so that a message's line number and a diff each point at one sample. */
function formatWhole(content: Content): string {
  const member = (key: string, json: string): string => `${JSON.stringify(key)}: ${json}`;
  const table = (value: object): string => {
    const rows = Object.entries(value).map(([key, row]) =>
      Array.isArray(value) ? JSON.stringify(row) : member(key, JSON.stringify(row)),
    );
    const body = rows.map((row) => `\n    ${row}`).join(",");
    return Array.isArray(value) ? `[${body}\n  ]` : `{${body}\n  }`;
  };
  const members = Object.entries(content).map(([key, value]) =>
    member(
      key,
      TABLES.some((name) => name === key) ? table(value as object) : JSON.stringify(value),
    ),
  );
  return `{\n  ${members.join(",\n  ")}\n}\n`;
}

/** Refuses to make a file that could not be read again. */
export function formatLabelsFile({ path, content, otherLines }: LabelsFile): string {
  contentOf({ value: content, locate: () => path });
  const text = otherLines ? formatLines(content, otherLines) : formatWhole(content);
  if (Buffer.byteLength(text) <= MOST_BYTES) return text;
  throw new InputError(path, `would be larger than ${formatSize(MOST_BYTES)}; split the data set`);
}
