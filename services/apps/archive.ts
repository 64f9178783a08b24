/** Reads a zip that anybody may have made: no name leaves its folder, and no file outgrows its stated size. */
import { isUtf8 } from "node:buffer";
import { stat } from "node:fs/promises";
import { crc32 } from "node:zlib";
import { type Entry, getFileNameLowLevel, openPromise, type ZipFile } from "yauzl";
import { InputError, messageOf, systemCause } from "../files/input-error.ts";
import { MOST_ENTRIES } from "./app-files.ts";

export interface Member {
  /** The names on the way to it. None is empty, `.` or `..`. */
  readonly path: readonly string[];
  readonly kind: "file" | "folder" | "link";
  /** Its permission bits, or 0 where the zip has none. */
  readonly mode: number;
  readonly size: number;
  /** Fails with an `InputError` as soon as there is more than `size`, and at the end for a wrong checksum. */
  read(): AsyncIterable<Buffer>;
}

const MOST_DEPTH = 64;
const MOST_NAME_BYTES = 1024;
const FILE_TYPE = 0o170000;
const KINDS = new Map<number, Member["kind"]>([
  [0, "file"],
  [0o100000, "file"],
  [0o040000, "folder"],
]);

/** Safe to print, whatever is in it. */
export function quoted(name: string): string {
  return JSON.stringify(name.slice(0, 200));
}

/** macOS writes UTF-8 without saying so, and Windows PowerShell puts `\` between folders. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const name = isUtf8(fileNameRaw)
    ? fileNameRaw.toString()
    : getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, true);
  return name.replaceAll("\\", "/");
}

function memberOf(zip: ZipFile, entry: Entry, where: string): Member {
  const name = nameOf(entry);
  const refusal = (cause: string): InputError => new InputError(where, `${quoted(name)} ${cause}`);
  const path = name.split("/").filter((part) => part !== "" && part !== ".");
  if (/^(\/|[a-z]:)|\0/i.test(name) || path.includes(".."))
    throw refusal("leads out of the app's folder; do not trust this zip");
  if (path.length > MOST_DEPTH || entry.fileNameLength > MOST_NAME_BYTES)
    throw refusal(
      `is more than ${MOST_DEPTH} folders deep or ${MOST_NAME_BYTES} bytes long; shorten it`,
    );
  const mode = entry.externalFileAttributes >>> 16;
  return {
    path,
    kind: name.endsWith("/") ? "folder" : (KINDS.get(mode & FILE_TYPE) ?? "link"),
    mode: mode & 0o777,
    size: entry.uncompressedSize,
    async *read(): AsyncIterable<Buffer> {
      if (!entry.canDecodeFileData())
        throw refusal("is encrypted, or packed in a rare way; zip it with Deflate and no password");
      let checksum = 0;
      try {
        for await (const chunk of await zip.openReadStreamPromise(entry)) {
          checksum = crc32(chunk, checksum);
          yield chunk;
        }
        if (checksum !== entry.crc32) throw new Error("wrong checksum");
      } catch (error) {
        throw refusal(`is damaged (${messageOf(error)}); get the zip again`);
      }
    },
  };
}

/** `use` may read the members until it returns. `where` names the zip in errors. */
export async function withArchive<Result>(
  path: string,
  where: string,
  use: (members: Member[]) => Promise<Result>,
): Promise<Result> {
  const members: Member[] = [];
  let zip: ZipFile | undefined;
  try {
    try {
      if (!(await stat(path)).isFile()) throw new InputError(where, "is not a file; name a zip");
      zip = await openPromise(path, {
        autoClose: false,
        decodeStrings: false,
        validateEntrySizes: true,
      });
      if (zip.entryCount > MOST_ENTRIES)
        throw new InputError(
          where,
          `holds more than ${MOST_ENTRIES} files and folders; leave some out`,
        );
      for await (const entry of zip.eachEntry()) members.push(memberOf(zip, entry, where));
    } catch (error) {
      if (error instanceof InputError) throw error;
      const isSystems = (error as NodeJS.ErrnoException).syscall !== undefined;
      throw new InputError(
        where,
        isSystems
          ? `cannot be read: ${systemCause(error)}`
          : "is not a zip, or is damaged or cut short; get it again",
      );
    }
    return await use(members);
  } finally {
    zip?.close();
  }
}
