/** The store in which App Lab keeps its own settings. It has nothing to do with an app's properties. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { writeDurably } from "../../services/files/durable.ts";
import { Failure } from "../../services/files/failure.ts";
import { InputError, messageOf, systemCause } from "../../services/files/input-error.ts";
import { readJsonFile } from "../../services/files/json-file.ts";

const FORMAT = "brezza-key-values";
const VERSION = 1;
const MOST_BYTES = 1024 * 1024;

const schema = v.object({
  format: v.literal(FORMAT),
  version: v.literal(VERSION),
  /** Each value in base64. */
  entries: v.array(v.tuple([v.string(), v.string()])),
});

export class KeyValues {
  readonly #path: string;
  #loaded: ReadonlyMap<string, string> | undefined;
  #writing: Promise<unknown> = Promise.resolve();

  constructor(stateFolder: string) {
    this.#path = join(stateFolder, "key-values.json");
  }

  keys(): string[] {
    return [...this.#entries.keys()].sort();
  }

  get(key: string): Buffer<ArrayBuffer> | undefined {
    const value = this.#entries.get(key);
    return value === undefined ? undefined : Buffer.from(value, "base64");
  }

  /** Without a value, deletes. Resolves, when it is on the disk, to whether the key was there. */
  set(key: string, value: Buffer | undefined): Promise<boolean> {
    const written = this.#writing.then(async () => {
      const entries = new Map(this.#entries);
      const wasThere = entries.delete(key);
      if (value !== undefined) entries.set(key, value.toString("base64"));
      const text = `${JSON.stringify({ format: FORMAT, version: VERSION, entries: [...entries] })}\n`;
      if (text.length > MOST_BYTES)
        throw new InputError(key, "would take the store past its limit of 1 MiB; delete some keys");
      await writeDurably(this.#path, text).catch((error) => {
        throw new Failure(
          `${this.#path}: cannot be written: ${systemCause(error)}; make room, or choose another folder with --state`,
        );
      });
      this.#loaded = entries;
      return wasThere;
    });
    this.#writing = written.catch(() => {});
    return written;
  }

  /** A file that cannot be read is never written over. */
  get #entries(): ReadonlyMap<string, string> {
    try {
      this.#loaded ??= new Map(
        existsSync(this.#path)
          ? v.parse(schema, readJsonFile(this.#path, MOST_BYTES).value).entries
          : [],
      );
      return this.#loaded;
    } catch (error) {
      throw new Failure(
        `${this.#path} is damaged or from a newer brezza (${messageOf(error)}); update brezza, or delete the file`,
      );
    }
  }
}
