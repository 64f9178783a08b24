import { StringDecoder } from "node:string_decoder";

/** A longer line is broken here, so that output without line ends cannot pile up. */
export const MOST_LINE_LENGTH: number = 16 * 1024;

/** Cuts a stream of output into lines. */
export class LineSplitter {
  readonly #onLine: (line: string) => void;
  readonly #decoder = new StringDecoder();
  #partial = "";

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  write(chunk: string | Uint8Array): void {
    const lines = (
      typeof chunk === "string" ? chunk : this.#decoder.write(Buffer.from(chunk))
    ).split("\n");
    const rest = lines.pop() as string;
    for (const line of lines) {
      this.#onLine((this.#partial + line).replace(/\r$/, ""));
      this.#partial = "";
    }
    this.#partial += rest;
    if (this.#partial.length >= MOST_LINE_LENGTH) this.flush();
  }

  flush(): void {
    if (this.#partial !== "") this.#onLine(this.#partial);
    this.#partial = "";
  }
}
