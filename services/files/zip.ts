/** Writes a zip as a stream, with one file open at a time. */
import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { addAbortSignal, type PassThrough, Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { ZipFile } from "yazl";
import { unwritable, writeInBackground } from "./atomic-write.ts";
import { InputError, systemCause } from "./input-error.ts";

export interface ZipEntry {
  /** With `/` between folders, and at the end of a folder's. */
  readonly name: string;
  /** Its permission bits. */
  readonly mode: number;
  /** Default: now. */
  readonly mtime?: Date;
  readonly bytes?: Uint8Array;
  /** Read in its turn, if there are no `bytes`. A file that is gone by then is left out. */
  readonly path?: string;
}

const REGULAR_FILE = 0o100000;
const FOLDER = 0o040000;

async function contentOf({ bytes, path }: ZipEntry): Promise<Readable | undefined> {
  if (bytes !== undefined || path === undefined) return Readable.from(bytes ? [bytes] : []);
  try {
    return (await open(path)).createReadStream();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

async function feed(
  zip: ZipFile,
  entries: readonly ZipEntry[],
  signal: AbortSignal,
): Promise<void> {
  const now = new Date();
  const isFolder = ({ name }: ZipEntry): boolean => name.endsWith("/");
  // The library recurses through the folders that wait behind a file, so they go first.
  for (const { name, mode, mtime = now } of entries.filter(isFolder))
    zip.addEmptyDirectory(name, { mode: FOLDER | mode, mtime });
  for (const entry of entries.filter((each) => !isFolder(each))) {
    const { name, mode, mtime = now, path = name } = entry;
    try {
      const content = await contentOf(entry);
      if (content === undefined) continue;
      zip.addReadStream(addAbortSignal(signal, content), name, {
        mode: REGULAR_FILE | mode,
        mtime,
      });
      await finished(content);
    } catch (error) {
      throw new InputError(path, `cannot be read: ${systemCause(error)}`);
    }
  }
  zip.end();
}

/** Fails with an `InputError` if a file cannot be read. Destroying it closes the open file. */
export function zipStream(entries: readonly ZipEntry[]): Readable {
  const zip = new ZipFile();
  const output = zip.outputStream as PassThrough;
  const closing = new AbortController();
  const fail = (error: Error): void => void output.destroy(error);
  zip.on("error", fail);
  // A failure before anybody reads stays in the stream, for whoever does.
  output.on("error", () => {}).on("close", () => closing.abort());
  feed(zip, entries, closing.signal).catch(fail);
  return output;
}

/** The file appears whole or not at all. Rejects with an `InputError`. */
export async function writeZip(path: string, entries: readonly ZipEntry[]): Promise<void> {
  const stream = zipStream(entries);
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeInBackground(path, stream);
  } catch (error) {
    stream.destroy();
    throw error instanceof InputError ? error : unwritable(path, error);
  }
}
