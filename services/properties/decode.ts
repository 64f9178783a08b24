import { isUtf8 } from "node:buffer";
import { InputError } from "../files/input-error.ts";
import { formatSize } from "../files/quantities.ts";
import { decodeText, readStart } from "../files/text-file.ts";

export const MOST_PROPERTY_BYTES = 4 * 1024 * 1024;

export function checkSize(size: number, where: string): void {
  if (size <= MOST_PROPERTY_BYTES) return;
  const limit = formatSize(MOST_PROPERTY_BYTES);
  throw new InputError(
    where,
    `is larger than the limit of ${limit}; keep data in files of its own`,
  );
}

/** UTF-16, else UTF-8, else ISO-8859-1. Drops a byte-order mark, and ends every line with `\n`. */
export function decodePropertyText(bytes: Uint8Array, where: string): string {
  checkSize(bytes.length, where);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = decodeText(buffer) ?? buffer.toString("latin1").replace(/\r\n?/g, "\n");
  if (text.includes("\0"))
    throw new InputError(where, "has zero bytes, so it is binary or UTF-32; save it as UTF-8");
  if (text.startsWith("\xEF\xBB\xBF"))
    throw new InputError(
      where,
      "is marked as UTF-8 but mixes in another encoding; save it as UTF-8",
    );
  if (text.includes("\uFFFD") && !isUtf8(buffer))
    throw new InputError(where, "has a broken UTF-16 character; has the file been cut short?");
  return text;
}

export function readPropertyText(path: string): string {
  return decodePropertyText(readStart(path, MOST_PROPERTY_BYTES + 1).bytes, path);
}
