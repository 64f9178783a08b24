/** What the MCU holds, and what an app's cache holds. A record that is damaged or of another version says nothing. */
import { existsSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { removeDurably, writeDurably } from "../files/durable.ts";
import { lastAppLabBuild } from "./installation.ts";

const FORMAT_VERSION = 1;

function textOf(fields: object): string {
  return `${JSON.stringify({ version: FORMAT_VERSION, ...fields })}\n`;
}

function says(path: string, fields: object): Promise<boolean> {
  return readFile(path, "utf8").then(
    (text) => text === textOf(fields),
    () => false,
  );
}

export class McuRecord {
  readonly #path: string;
  readonly #port: string | undefined;

  constructor(stateFolder: string, port?: string) {
    this.#path = join(stateFolder, "mcu.json");
    this.#port = port;
  }

  holds(hash: string): Promise<boolean> {
    return says(this.#path, this.#fields(hash));
  }

  remember(hash: string): Promise<void> {
    return writeDurably(this.#path, textOf(this.#fields(hash)));
  }

  /** Comes before anything that writes to the MCU, so that an upload which is cut short never counts. */
  forget(): Promise<void> {
    return removeDurably(this.#path);
  }

  #fields(hash: string): object {
    return { hash, port: this.#port, appLabBuild: lastAppLabBuild() };
  }
}

/** `shared`: another app uploaded the sketch, and there is no binary here. `stale`: the binary is of no known sources. */
export type BuildState = "built" | "shared" | "stale";

export class BuildCache {
  /** Not `.cache/sketch`, which App Lab fills with other options. */
  readonly folder: string;
  readonly #stamp: string;
  readonly #hash: string;

  constructor(appFolder: string, hash: string) {
    this.folder = join(appFolder, ".cache", "brezza-sketch");
    this.#stamp = `${this.folder}.json`;
    this.#hash = hash;
  }

  async is(state: BuildState): Promise<boolean> {
    if (state === "built" && !existsSync(this.folder)) return false;
    return says(this.#stamp, { hash: this.#hash, state });
  }

  mark(state: BuildState): Promise<void> {
    return writeDurably(this.#stamp, textOf({ hash: this.#hash, state }));
  }

  /** A compiler that was killed left no stamp, and may have left half an object file. */
  async beginCompile(): Promise<void> {
    if (!existsSync(this.#stamp)) await rm(this.folder, { recursive: true, force: true });
    await removeDurably(this.#stamp);
  }
}
