import { isUtf8 } from "node:buffer";
import { decodeWestern, looksWestern, OTHER_CODE_PAGE } from "../files/code-page.ts";
import { InputError } from "../files/input-error.ts";
import { decodeText, firstLegacyLine, readWhole, tooLarge } from "../files/text-file.ts";

export const MOST_PROPERTY_BYTES = 4 * 1024 * 1024;

export function checkSize(size: number, where: string, most: number = MOST_PROPERTY_BYTES): void {
  if (size > most) throw tooLarge(where, most);
}

/** UTF-8's mark, accented letters and punctuation, as they look when read as ISO-8859-1. */
const MISREAD_UTF_8 = /^\xEF\xBB\xBF|[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\x9F][\x80-\xBF]/;

/** Java and Arduino both take ISO-8859-1, so such files are right as they are. A comment may be in any code page. */
function decodeLegacy(bytes: Buffer, where: string): string {
  if (bytes.includes(0))
    throw new InputError(where, "has zero bytes, so it is binary or UTF-32; save it as UTF-8");
  const text = decodeWestern(bytes);
  if (MISREAD_UTF_8.test(bytes.toString("latin1")))
    throw new InputError(
      `${where}:${firstLegacyLine(bytes)}`,
      "this line mixes another encoding into UTF-8; retype its accented letters, and save as UTF-8",
    );
  const index = text.split("\n").findIndex((line) => !/^\s*#/.test(line) && !looksWestern(line));
  if (index >= 0) throw new InputError(`${where}:${index + 1}`, OTHER_CODE_PAGE);
  return text;
}

/** UTF-16, else UTF-8, else Windows-1252. Drops a byte-order mark, and ends every line with `\n`. */
export function decodePropertyText(bytes: Uint8Array, where: string): string {
  checkSize(bytes.length, where);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = decodeText(buffer) ?? decodeLegacy(buffer, where);
  if (text.includes("\uFFFD") && !isUtf8(buffer))
    throw new InputError(where, "has a broken UTF-16 character; has the file been cut short?");
  return text;
}

export function readPropertyText(path: string): string {
  return decodePropertyText(readWhole(path, MOST_PROPERTY_BYTES), path);
}
