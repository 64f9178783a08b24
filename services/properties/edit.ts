/** Changes one key in a user's file, and leaves every other byte as it was. */
import { replaceFile } from "../files/atomic-write.ts";
import { asWindows1252 } from "../files/code-page.ts";
import { readWhole } from "../files/text-file.ts";
import { decodePropertyText, MOST_PROPERTY_BYTES } from "./decode.ts";
import { arduinoSyntax, hostOsSuffix } from "./dialects/arduino.ts";
import { javaSyntax, unicodeEscape } from "./dialects/java.ts";
import { pongoSyntax } from "./dialects/pongo.ts";
import { linesOf, readsAs, type Syntax, spell } from "./dialects/syntax.ts";
import type { Property } from "./property.ts";
import { PropertyError } from "./property-error.ts";

export type DialectName = "arduino" | "java" | "pongo";

interface Encoding {
  /** Keeps the byte-order mark and the line ends. */
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

function native(name: BufferEncoding): Encoding {
  return { decode: (bytes) => bytes.toString(name), encode: (text) => Buffer.from(text, name) };
}

const LATIN_1 = native("latin1");
const UNICODE: readonly Encoding[] = [
  native("utf8"),
  native("utf16le"),
  {
    decode: (bytes) => new TextDecoder("utf-16be", { ignoreBOM: true }).decode(bytes),
    encode: (text) => Buffer.from(text, "utf16le").swap16(),
  },
];

function loadsAs(bytes: Buffer, where: string, text: string): boolean {
  return decodePropertyText(bytes, where) === linesOf(text).join("\n");
}

function syntaxFor(dialect: DialectName, key: string, encoding: Encoding): Syntax {
  if (dialect === "pongo") return pongoSyntax;
  if (dialect === "arduino")
    return arduinoSyntax(key.endsWith(`.${hostOsSuffix}`) ? { osSuffix: false } : {});
  if (encoding !== LATIN_1) return javaSyntax;
  const narrowed = (text: string): string => text.replace(/[\u0100-\uFFFF]/g, unicodeEscape);
  return {
    ...javaSyntax,
    spellKey: (text) => narrowed(javaSyntax.spellKey(text)),
    spellValue: (text) => narrowed(javaSyntax.spellValue(text)),
  };
}

function withProperty(text: string, where: string, syntax: Syntax, property: Property): string {
  const lines = linesOf(text);
  const ends = text.match(/\r\n?|\n/g) ?? [];
  const usualEnd = ends.at(-1) ?? "\n";
  const entries = [...syntax.entries(lines, where)];
  const winner = entries.findLast(({ key }) => key === property.key);
  const plain = spell(syntax, [property]).join("");

  if (winner === undefined) {
    const isLastLineTaken =
      lines.at(-1) !== "" || entries.at(-1)?.continuations?.includes(lines.length - 1);
    return text + `${isLastLineTaken ? "\n" : ""}${plain}\n`.replaceAll("\n", usualEnd);
  }

  const asSpaced = lines[winner.line]?.slice(0, winner.column) + syntax.spellValue(property.value);
  const spelled = readsAs(syntax, asSpaced, property) ? asSpaced : plain;
  lines[winner.line] = spelled.replaceAll("\n", ends[winner.line] ?? usualEnd);
  const dropped = new Set(winner.continuations);
  const kept = lines.map((line, index) => (dropped.has(index) ? "" : line + (ends[index] ?? "")));
  return (text.startsWith("\uFEFF") ? "\uFEFF" : "") + kept.join("");
}

/** Rewrites the entry that wins for `key`, or appends one. The file must exist and be valid. */
export function setInFile(path: string, key: string, value: string, dialect: DialectName): void {
  const bytes = readWhole(path, MOST_PROPERTY_BYTES);
  const encoding = UNICODE.find(({ decode }) => loadsAs(bytes, path, decode(bytes))) ?? LATIN_1;
  const syntax = syntaxFor(dialect, key, encoding);
  const text = withProperty(encoding.decode(bytes), path, syntax, { key, value, origin: path });
  const changed = encoding.encode(text);
  const meant = encoding === LATIN_1 ? asWindows1252(text) : text;
  if (encoding.decode(changed) !== text || !loadsAs(changed, path, meant)) {
    const message = "the file's encoding cannot hold this; save the file as UTF-8";
    throw new PropertyError({ key, origin: path, message });
  }
  replaceFile(path, changed);
}
