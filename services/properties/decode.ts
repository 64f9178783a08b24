import { isUtf8 } from "node:buffer";
import { InputError } from "../files/input-error.ts";
import { formatSize } from "../files/quantities.ts";
import { decodeText, readStart } from "../files/text-file.ts";

export const MOST_PROPERTY_BYTES = 4 * 1024 * 1024;

export function checkSize(size: number, where: string, most: number = MOST_PROPERTY_BYTES): void {
  if (size <= most) return;
  const limit = formatSize(most);
  throw new InputError(
    where,
    `is larger than the limit of ${limit}; keep data in files of its own`,
  );
}

/** UTF-8's mark, accented letters and punctuation, as they look when read as ISO-8859-1. */
const MISREAD_UTF_8 = /^\xEF\xBB\xBF|[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\x9F][\x80-\xBF]/;

function decodeLatin1(bytes: Buffer, where: string, isAllowed: boolean): string {
  const text = bytes.toString("latin1").replace(/\r\n?/g, "\n");
  if ((isAllowed && !MISREAD_UTF_8.test(text)) || text.includes("\0")) return text;
  const index = text.split("\n").findIndex((line) => !isUtf8(Buffer.from(line, "latin1")));
  throw new InputError(
    `${where}:${index + 1}`,
    isAllowed
      ? "this line mixes another encoding into UTF-8; retype its accented letters, and save as UTF-8"
      : "this line is not UTF-8 (Latin-1 or another code page?); save the file as UTF-8",
  );
}

/** UTF-16, else UTF-8, else ISO-8859-1. Drops a byte-order mark, and ends every line with `\n`. */
export function decodePropertyText(bytes: Uint8Array, where: string, mayBeLatin1 = true): string {
  checkSize(bytes.length, where);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = decodeText(buffer) ?? decodeLatin1(buffer, where, mayBeLatin1);
  if (text.includes("\0"))
    throw new InputError(where, "has zero bytes, so it is binary or UTF-32; save it as UTF-8");
  if (text.includes("\uFFFD") && !isUtf8(buffer))
    throw new InputError(where, "has a broken UTF-16 character; has the file been cut short?");
  return text;
}

export function readPropertyText(path: string): string {
  return decodePropertyText(readStart(path, MOST_PROPERTY_BYTES + 1).bytes, path);
}
