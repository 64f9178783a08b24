/** Writes trace events to `FILE.partial`, which opens even after a crash, and renames it at the end. */
import { closeSync, openSync, renameSync, statSync, writeFileSync } from "node:fs";
import { InputError, systemCause } from "../files/input-error.ts";

const FORMAT_VERSION = 1;
/** Perfetto's page runs out of memory not far past this. */
const MOST_TRACE_BYTES: number = 256 * 1024 * 1024;
const BATCH_LENGTH = 64 * 1024;

export class TraceFile {
  readonly #path: string;
  readonly #descriptor: number;
  readonly #warn: (message: string) => void;
  #batch = `[{"ph":"M","name":"brezza_trace","pid":0,"args":{"version":${FORMAT_VERSION}}}`;
  #written = 0;
  #shares = 0;
  #hasStopped = false;

  /** Throws an `InputError` if the file cannot be made. */
  constructor(path: string, warn: (message: string) => void) {
    this.#path = path;
    this.#warn = warn;
    try {
      if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
        throw new Error("it is not a regular file");
      this.#descriptor = openSync(`${path}.partial`, "w");
    } catch (error) {
      throw new InputError(
        path,
        `cannot write the trace: ${systemCause(error)}; choose another path`,
      );
    }
  }

  /** A number for another kernel that is to write to this file. */
  nextShare(): number {
    return ++this.#shares;
  }

  add(event: string): void {
    if (this.#hasStopped) return;
    this.#batch += `,\n${event}`;
    if (this.#batch.length < BATCH_LENGTH) return;
    this.#guard(() => this.#flush());
    if (this.#written >= MOST_TRACE_BYTES)
      this.#stop(`it has reached ${MOST_TRACE_BYTES / 2 ** 20} MB`);
  }

  close(): void {
    this.#batch += "\n]\n";
    this.#guard(() => {
      this.#flush();
      renameSync(`${this.#path}.partial`, this.#path);
    });
    this.#hasStopped = true;
    closeSync(this.#descriptor);
  }

  #flush(): void {
    const bytes = Buffer.from(this.#batch);
    this.#batch = "";
    this.#written += bytes.length;
    writeFileSync(this.#descriptor, bytes);
  }

  /** A full disk ends the trace, and not the apps. */
  #guard(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.#stop(systemCause(error));
    }
  }

  #stop(cause: string): void {
    this.#hasStopped = true;
    this.#warn(`the trace in ${this.#path} ends here: ${cause}`);
  }
}
