/**
 * An app's stored values. Each has a file of its own that is replaced whole, so the app and the command
 * line can write at the same time without a lock, and no kill or full disk can touch a value but the new one.
 */
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { removeDurably, writeDurably } from "../../files/durable.ts";
import { InputError, messageOf, systemCause } from "../../files/input-error.ts";
import { readTextFile } from "../../files/text-file.ts";
import { NewerVersion, refuseNewer } from "../../files/version.ts";
import type { Property } from "../property.ts";

const FORMAT = "brezza-property";
const VERSION = 1;
const MOST_STORED_KEYS = 256;
const MOST_STORED_LENGTH: number = 16 * 1024;
/** JSON may take six bytes for a character. */
const MOST_FILE_BYTES = 8 * MOST_STORED_LENGTH;

function parse(path: string): Property {
  const text = readTextFile(path, MOST_FILE_BYTES);
  let content: Record<string, unknown> = {};
  try {
    content = JSON.parse(text) ?? {};
  } catch {
    // The library's message would quote the value, which may be a secret.
  }
  refuseNewer({ value: content, locate: () => path }, VERSION);
  const { format, version, key, value } = content;
  if (
    format !== FORMAT ||
    version !== VERSION ||
    typeof key !== "string" ||
    typeof value !== "string"
  )
    throw new InputError(path, "is damaged; set its key again, or delete it");
  return { key, value, origin: path, isLiteral: true };
}

/** A damaged file may be written over. */
function checkReplaceable(path: string): void {
  try {
    if (existsSync(path)) parse(path);
  } catch (error) {
    if (error instanceof NewerVersion) throw error;
  }
}

export class PropertyStore {
  readonly folder: string;

  constructor(appFolder: string) {
    this.folder = join(appFolder, "data", "properties");
  }

  /** A file that cannot be read is left out and reported, so that it costs no other value. */
  read(warn: (message: string) => void): Property[] {
    const attempt = <Item>(read: () => Item[]): Item[] => {
      try {
        return read();
      } catch (error) {
        warn(`a stored property is ignored: ${messageOf(error)}`);
        return [];
      }
    };
    return attempt(() => this.#files())
      .slice(0, 2 * MOST_STORED_KEYS)
      .flatMap((path) => attempt(() => (existsSync(path) ? [parse(path)] : [])));
  }

  /** Resolves when it is on the disk. Without a value, the key is removed. Rejects with an `InputError`. */
  async write(key: string, value: string | undefined): Promise<void> {
    const path = this.#pathOf(key);
    if (key.length + (value?.length ?? 0) > MOST_STORED_LENGTH)
      throw new InputError(
        key.slice(0, 64),
        `a stored value has ${MOST_STORED_LENGTH} characters at most, with its key; keep data in a file`,
      );
    checkReplaceable(path);
    try {
      if (value === undefined) return await removeDurably(path);
      if (!existsSync(path) && this.#files().length >= MOST_STORED_KEYS)
        throw new Error(`an app may store ${MOST_STORED_KEYS} keys; unset some`);
      await writeDurably(
        path,
        `${JSON.stringify({ format: FORMAT, version: VERSION, key, value })}\n`,
      );
    } catch (error) {
      throw new InputError(
        this.folder,
        `${key} cannot be stored, and keeps its value: ${systemCause(error)}`,
      );
    }
  }

  #files(): string[] {
    const names = existsSync(this.folder) ? readdirSync(this.folder) : [];
    return names
      .filter((name) => name.endsWith(".json"))
      .sort()
      .map((name) => join(this.folder, name));
  }

  /** The hash keeps keys apart that differ only in case, or in characters that no file name may have. */
  #pathOf(key: string): string {
    const hash = createHash("sha256").update(key, "utf16le").digest("hex").slice(0, 12);
    return join(this.folder, `${key.replace(/\W/g, "_").slice(0, 48)}.${hash}.json`);
  }
}
