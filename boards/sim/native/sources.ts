/** The source files of a sketch or a library. What is hashed is what is compiled: both use this one reading. */
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError, systemCause } from "../../../services/files/input-error.ts";
import { formatSize } from "../../../services/files/sizes.ts";
import { decodeText } from "../../../services/files/text-file.ts";

const MOST_ENTRIES = 10_000;
const MOST_BYTES = 32 * 2 ** 20;
const SOURCE = /\.(ino|pde|c|cc|cpp|cxx|h|hh|hpp|inc|ipp|tpp)$/;
const NOT_BUILT = /(^|\/)\.|^(build|data|examples|extras)$/;

export interface SourceFile {
  readonly path: string;
  /** From the folder that was read. */
  readonly name: string;
  /** One character a byte, and `\n` at the end of each line. */
  readonly text: string;
}

export interface Sources {
  readonly files: readonly SourceFile[];
  readonly hash: string;
}

export function hashOf(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 24);
}

/** UTF-16 becomes UTF-8. The bytes of a code page stay as they are, as they do for the MCU's compiler. */
function textOf(path: string, bytes: Buffer): string {
  const decoded = decodeText(bytes);
  if (decoded !== undefined) return Buffer.from(decoded).toString("latin1");
  if (bytes.includes(0)) throw new InputError(path, "is not text; save it as UTF-8");
  return bytes.toString("latin1").replace(/\r\n?/g, "\n");
}

/** Links are followed, as a compiler follows them. Rejects with an `InputError`. */
export async function readSources(folder: string): Promise<Sources> {
  const files: SourceFile[] = [];
  const hash = createHash("sha256");
  const names = [""];
  let bytes = 0;
  for (const name of names) {
    const path = join(folder, name);
    try {
      const stats = await stat(path);
      const isSource = stats.isFile() && SOURCE.test(name);
      if (isSource) bytes += stats.size;
      if (names.length > MOST_ENTRIES || bytes > MOST_BYTES)
        throw new InputError(
          folder,
          `holds over ${MOST_ENTRIES} files or ${formatSize(MOST_BYTES)} of code; move out what the sketch does not need`,
        );
      if (isSource) {
        const text = textOf(path, await readFile(path));
        hash.update(JSON.stringify([path, text.length])).update(text, "latin1");
        files.push({ path, name, text });
      } else if (stats.isDirectory()) {
        for (const entry of (await readdir(path)).sort())
          if (!NOT_BUILT.test(join(name, entry))) names.push(join(name, entry));
      }
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (name === "" || SOURCE.test(name))
        throw new InputError(path, `cannot be read: ${systemCause(error)}`);
    }
  }
  return { files, hash: hash.digest("hex") };
}

/** Makes the compiler take the next line for this line of the file. */
export function lineDirective({ path }: SourceFile, line: number): string {
  const escaped = Buffer.from(path)
    .toString("latin1")
    .replace(/[^ -~]|["\\]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return `#line ${line} "${escaped}"`;
}

/** Writes copies whose errors point at the originals. */
export async function copySources({ files }: Sources, folder: string): Promise<void> {
  for (const file of files) {
    const copy = join(folder, file.name);
    await mkdir(dirname(copy), { recursive: true });
    await writeFile(copy, `${lineDirective(file, 1)}\n${file.text}`, "latin1");
  }
}
