/** The one place where a user's bytes become text, however their editor saved them. */
import { isUtf8 } from "node:buffer";
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { InputError, systemCause } from "./input-error.ts";
import { lookalikeOf } from "./lookalike.ts";
import { formatSize } from "./sizes.ts";

function hintFor(path: string, error: unknown): string {
  if ((error as NodeJS.ErrnoException).code !== "ENOENT") return "";
  if (path.includes("\\")) return "; write / between folders, not \\";
  const other = lookalikeOf(path);
  return other === undefined ? "" : `; "${other}" beside it is spelt another way, so rename that`;
}

/** The first `mostBytes` of a regular file, and whether there was more. */
export function readStart(path: string, mostBytes: number): { bytes: Buffer; isCut: boolean } {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would hang.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new Error("it is not a regular file");
    const buffer = Buffer.alloc(Math.min(stats.size, mostBytes));
    const length = readSync(descriptor, buffer, 0, buffer.length, 0);
    return { bytes: buffer.subarray(0, length), isCut: stats.size > mostBytes };
  } catch (error) {
    throw new InputError(path, `cannot be read: ${systemCause(error)}${hintFor(path, error)}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function tooLarge(
  where: string,
  mostBytes: number,
  remedy = "keep data in files of its own",
): InputError {
  return new InputError(where, `is larger than the limit of ${formatSize(mostBytes)}; ${remedy}`);
}

/** `remedy` says what to do about a file that is too large. */
export function readWhole(path: string, mostBytes: number, remedy?: string): Buffer {
  const { bytes, isCut } = readStart(path, mostBytes);
  if (isCut) throw tooLarge(path, mostBytes, remedy);
  return bytes;
}

/** UTF-16 shows in a byte-order mark, or in the zero half of a first character that is ASCII. */
function utf16Order([first, second]: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (second === undefined) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}

/** Decodes UTF-8 and UTF-16, and ends every line with `\n`. Gives nothing for any other encoding. */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = utf16Order(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  if (encoding === undefined) return undefined;
  const text = new TextDecoder(encoding).decode(bytes);
  // UTF-32 and binary files get this far, and are full of zeros.
  return text.includes("\0") ? undefined : text.replace(/\r\n?/g, "\n");
}

/** The number of the first line that is no UTF-8 text. */
export function firstLegacyLine(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  return lines.findIndex((line) => line.includes("\0") || !isUtf8(Buffer.from(line, "latin1"))) + 1;
}

/** A legacy code page cannot be told from another for certain, so it is refused, with the line that shows it. */
export function decodeUnicode(bytes: Buffer, where: string): string {
  const text = decodeText(bytes);
  if (text !== undefined) return text;
  throw new InputError(
    `${where}:${firstLegacyLine(bytes)}`,
    "this line is not UTF-8, and the file does not say which encoding it has (Latin-1 or another code page?); save it as UTF-8",
  );
}

export function readTextFile(path: string, mostBytes: number): string {
  return decodeUnicode(readWhole(path, mostBytes), path);
}
