/** A run's standard output. A reader that is slow, or a terminal on hold, must not stall the apps. */
import { write, writeSync } from "node:fs";

const STDOUT = 1;
/** Past this much unwritten, log lines are dropped. */
const MOST_UNWRITTEN = 4 * 1024 * 1024;
/** The reader's pipe is full, and Node has made it non-blocking. */
const RETRY_MILLIS = 5;
const BATCH_LENGTH = 64 * 1024;

export interface OutputOptions {
  /** In virtual time nothing real waits for the output, so it waits for its reader and loses nothing. */
  readonly isLossless: boolean;
  /** The line that stands for so many dropped ones. */
  describeLoss(count: number): string;
  /** The reader has gone. */
  onClosed(): void;
}

function isFull(error: unknown): boolean {
  return (error as NodeJS.ErrnoException | null)?.code === "EAGAIN";
}

export class Output {
  readonly #options: OutputOptions;
  #text = "";
  #dropped = 0;
  #writing: Promise<void> | undefined;
  #isClosed = false;

  constructor(options: OutputOptions) {
    this.#options = options;
  }

  /** Changes of state are few and are needed most, so they have room when log lines have none. */
  print(line: string, isVital: boolean): void {
    if (this.#isClosed) return;
    if (this.#text.length > MOST_UNWRITTEN * (isVital ? 2 : 1)) this.#dropped++;
    else this.#text += line;
    if (this.#options.isLossless && this.#text.length > BATCH_LENGTH) this.#writeNow();
    this.#writing ??= this.#drain();
  }

  /** Resolves when all is written, or the reader has gone. */
  async flush(): Promise<void> {
    await this.#writing;
  }

  #take(): Buffer {
    const loss = this.#dropped > 0 ? this.#options.describeLoss(this.#dropped) : "";
    const bytes = Buffer.from(this.#text + loss);
    this.#text = "";
    this.#dropped = 0;
    return bytes;
  }

  async #drain(): Promise<void> {
    await new Promise(setImmediate);
    while (this.#text !== "" && !this.#isClosed) {
      if (this.#options.isLossless) this.#writeNow();
      else await this.#writeInBackground(this.#take());
    }
    this.#writing = undefined;
  }

  /** On one of Node's worker threads, which may block for as long as the reader likes. */
  async #writeInBackground(bytes: Buffer): Promise<void> {
    for (let sent = 0; sent < bytes.length && !this.#isClosed; ) {
      const [error, count] = await new Promise<[unknown, number]>((resolve) =>
        write(STDOUT, bytes, sent, (...result) => resolve([result[0], result[1]])),
      );
      if (error === null) sent += count;
      else if (isFull(error)) await new Promise((resolve) => setTimeout(resolve, RETRY_MILLIS));
      else this.#close();
    }
  }

  #writeNow(): void {
    const bytes = this.#take();
    for (let sent = 0; sent < bytes.length && !this.#isClosed; ) {
      try {
        sent += writeSync(STDOUT, bytes, sent);
      } catch (error) {
        if (isFull(error))
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MILLIS);
        else this.#close();
      }
    }
  }

  #close(): void {
    this.#isClosed = true;
    this.#options.onClosed();
  }
}
