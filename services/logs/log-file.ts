/** An app's events on disk, one JSON object a line, in two files of bounded size. It never blocks. */
import { appendFile, mkdir, rename, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { systemCause } from "../files/input-error.ts";

const FORMAT_VERSION = 1;
export const MOST_FILE_BYTES: number = 1024 * 1024;
/** Batches spare a board's flash. */
const BATCH_MILLIS = 250;

export function logPaths(appFolder: string): { readonly current: string; readonly older: string } {
  const folder = join(appFolder, ".cache", "brezza");
  return { current: join(folder, "log.jsonl"), older: join(folder, "log.1.jsonl") };
}

export class LogFile {
  readonly #appFolder: string;
  readonly #path: string;
  readonly #warn: (message: string) => void;
  #lines: string[] = [];
  #bytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();
  #hasWarned = false;

  constructor(appFolder: string, warn: (message: string) => void) {
    this.#appFolder = appFolder;
    this.#path = logPaths(appFolder).current;
    this.#warn = warn;
  }

  add(event: object): void {
    const line = `${JSON.stringify({ time: new Date().toISOString(), ...event })}\n`;
    this.#lines.push(line);
    this.#bytes += Buffer.byteLength(line);
    // More than fills a file would only be rotated away, so the older half goes now.
    if (this.#bytes > MOST_FILE_BYTES) {
      this.#lines = this.#lines.slice(Math.ceil(this.#lines.length / 2));
      this.#bytes = Buffer.byteLength(this.#lines.join(""));
    }
    this.#timer ??= setTimeout(() => void this.flush(), BATCH_MILLIS).unref();
  }

  /** Resolves when all that was added is written, or could not be. */
  flush(): Promise<void> {
    this.#writing = this.#writing.then(() => this.#write()).catch((error) => this.#complain(error));
    return this.#writing;
  }

  async #write(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const text = this.#lines.splice(0).join("");
    const bytes = this.#bytes;
    this.#bytes = 0;
    if (text === "") return;

    // An app that has been moved or deleted is not to get its folder back.
    await stat(this.#appFolder);
    await mkdir(dirname(this.#path), { recursive: true });
    const size = (await stat(this.#path).catch(() => undefined))?.size ?? 0;
    const isFull = size > 0 && size + bytes > MOST_FILE_BYTES;
    if (isFull) await rename(this.#path, logPaths(this.#appFolder).older);
    const header =
      isFull || size === 0
        ? `${JSON.stringify({ format: "brezza-log", version: FORMAT_VERSION })}\n`
        : "";
    await appendFile(this.#path, header + text, { mode: 0o600 });
  }

  #complain(error: unknown): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    this.#warn(`its log is not kept in ${this.#path}: ${systemCause(error)}`);
  }
}

/** The log files of all apps. */
export class LogFiles {
  readonly #files = new Map<string, LogFile>();
  readonly #warn: (app: string, message: string) => void;

  constructor(warn: (app: string, message: string) => void) {
    this.#warn = warn;
  }

  keep(app: string, folder: string): void {
    void this.#files.get(app)?.flush();
    this.#files.set(app, new LogFile(folder, (message) => this.#warn(app, message)));
  }

  add(event: { readonly app: string }): void {
    this.#files.get(event.app)?.add(event);
  }

  async flush(): Promise<void> {
    await Promise.all([...this.#files.values()].map((file) => file.flush()));
  }
}
