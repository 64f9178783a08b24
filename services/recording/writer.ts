/** Appends to a recording in the background, so that a slow or full disk costs entries and never time. */
import { close, lstatSync, openSync, renameSync, rmSync, write, writeFileSync } from "node:fs";
import { InputError, systemCause } from "../files/input-error.ts";
import { formatSize } from "../files/sizes.ts";
import { readStart } from "../files/text-file.ts";
import { type Entry, FORMAT, type Header, MOST_RECORDING_BYTES } from "./format.ts";
import { JsonLines } from "./json-lines.ts";

/** As much as a kill can lose, while the disk keeps up. */
const FLUSH_MILLIS = 1000;
const BATCH_LENGTH = 256 * 1024;
const MOST_UNWRITTEN = 8 * 2 ** 20;
const LONGEST_CLOSE_MILLIS = 5000;
/** For the header, and the entry that marks the end. */
const RESERVE_BYTES = 2 ** 20;
const OPENING = `{"format":"${FORMAT}"`;

/** Writes some of the bytes, as `fs.write` does. They are lent until `done`. */
export interface Disk {
  write(bytes: Uint8Array, done: (error: Error | null, written: number) => void): void;
  close(): void;
}

function contentOf(path: string): "nothing" | "recording" | "other" {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats === undefined || (stats.isFile() && stats.size === 0)) return "nothing";
  const isOurs = stats.isFile() && readStart(path, OPENING.length).bytes.toString() === OPENING;
  return isOurs ? "recording" : "other";
}

/**
 * Makes a file that only its owner may read. A recording that is there becomes `PATH.previous`, since a
 * service that restarts would otherwise destroy the record of its crash. Throws an `InputError`.
 */
export function createRecording(path: string, header: Header): Disk {
  try {
    const replaced = contentOf(path) === "recording" ? `${path}.previous` : path;
    if (contentOf(replaced) === "other")
      throw new InputError(
        replaced,
        "this is no recording, and is left as it is; choose another path for --record",
      );
    if (replaced === path) rmSync(path, { force: true });
    else renameSync(path, replaced);
    const descriptor = openSync(path, "wx", 0o600);
    writeFileSync(descriptor, `${JSON.stringify(header)}\n`);
    return {
      write: (bytes, done) => write(descriptor, bytes, done),
      close: () => close(descriptor, () => {}),
    };
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      path,
      `cannot write the recording: ${systemCause(error)}; choose another path`,
    );
  }
}

export class RecordingWriter {
  readonly #disk: Disk;
  readonly #warn: (message: string) => void;
  #batch = new JsonLines();
  /** It holds what is offered. */
  #lastBatch = new JsonLines();
  /** What the disk has been offered, and has not taken yet. */
  #offered: Uint8Array = new Uint8Array();
  #room: number;
  #isWriting = false;
  #isDropping = false;
  #isEnded = false;
  #trouble: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #onIdle: (() => void) | undefined;

  constructor(
    disk: Disk,
    warn: (message: string) => void,
    mostBytes: number = MOST_RECORDING_BYTES - RESERVE_BYTES,
  ) {
    this.#disk = disk;
    this.#warn = warn;
    this.#room = mostBytes;
  }

  add(entry: Entry): void {
    if (this.#isEnded) return;
    const unwritten = this.#batch.length + this.#offered.length;
    if (unwritten > (this.#isDropping ? 0 : MOST_UNWRITTEN)) {
      if (!this.#isDropping) this.#markGap(entry.t, "has a gap: the disk does not keep up");
      return;
    }
    this.#isDropping = false;
    const { length } = this.#batch;
    this.#batch.add(entry);
    if (this.#batch.length > this.#room) {
      this.#batch.length = length;
      this.#isEnded = true;
      this.#markGap(
        entry.t,
        `ends here: it has reached the limit of ${formatSize(MOST_RECORDING_BYTES)}`,
      );
      return;
    }
    if (this.#batch.length >= BATCH_LENGTH && this.#trouble === undefined) this.flush();
    else this.#flushSoon();
  }

  /** Does not wait. */
  flush(): void {
    if (this.#isWriting) return;
    if (this.#offered.length === 0) {
      this.#offered = this.#batch.bytes;
      this.#room -= this.#offered.length;
      [this.#batch, this.#lastBatch] = [this.#lastBatch, this.#batch];
      this.#batch.clear();
    }
    if (this.#offered.length === 0) {
      this.#onIdle?.();
      return;
    }
    this.#isWriting = true;
    this.#disk.write(this.#offered, (error, written) => this.#written(error, written));
  }

  /** Gives up on a disk that fails or hangs. */
  async close(t: number): Promise<void> {
    this.add({ t, event: "end" });
    this.#isEnded = true;
    clearTimeout(this.#timer);
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      this.#timer = setTimeout(resolve, LONGEST_CLOSE_MILLIS);
      this.flush();
    });
    clearTimeout(this.#timer);
    if (this.#offered.length > 0)
      this.#warn(`lacks its end: ${this.#trouble ?? "the disk does not answer"}`);
    if (!this.#isWriting) this.#disk.close();
  }

  #markGap(t: number, news: string): void {
    this.#isDropping = true;
    this.#batch.add({ t, event: "gap" });
    this.#flushSoon();
    this.#warn(news);
  }

  #flushSoon(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.flush();
    }, FLUSH_MILLIS).unref();
  }

  #written(error: Error | null, count: number): void {
    this.#isWriting = false;
    if (error === null) {
      this.#trouble = undefined;
      this.#offered = this.#offered.subarray(count);
      // Without a timer, what waits has been due for a while.
      const isDue = this.#timer === undefined || this.#batch.length >= BATCH_LENGTH;
      if (isDue || this.#offered.length > 0 || this.#isEnded) this.flush();
      return;
    }
    const isNews = this.#trouble === undefined;
    this.#trouble = systemCause(error);
    if (isNews) this.#warn(`cannot be written for now: ${this.#trouble}`);
    if (this.#onIdle === undefined) this.#flushSoon();
    else this.#onIdle();
  }
}
