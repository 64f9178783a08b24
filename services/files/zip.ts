import { type Zippable, zipSync } from "fflate";
import { saveFile } from "./atomic-write.ts";

export interface ZipEntry {
  /** With `/` between folders. */
  readonly name: string;
  readonly bytes: Uint8Array;
  /** Its permission bits. */
  readonly mode: number;
}

const MADE_ON_UNIX = 3;
const REGULAR_FILE = 0o100000;

export function writeZip(path: string, entries: readonly ZipEntry[]): void {
  const files: Zippable = Object.fromEntries(
    entries.map(({ name, bytes, mode }) => [
      name,
      [bytes, { os: MADE_ON_UNIX, attrs: (REGULAR_FILE | mode) << 16 }],
    ]),
  );
  saveFile(path, zipSync(files));
}
