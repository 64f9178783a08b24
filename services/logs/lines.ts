import { StringDecoder } from "node:string_decoder";

/** A longer line is broken here, so that output without line ends cannot pile up. */
export const MOST_LINE_LENGTH: number = 16 * 1024;

/** Stands wherever a text was cut or broken, so that a part of a secret next to it can be masked. */
export const CUT = "…";
/** Room for the note of a cut, so that a text which comes through a second time keeps its count. */
const NOTE_LENGTH = 32;

/** The start of a text that is too long, and how much is left out. */
export function shortened(text: string, length: number): string {
  const excess = text.length - length;
  return excess > NOTE_LENGTH ? `${text.slice(0, length)}${CUT} (${excess} more characters)` : text;
}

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
    if (this.#partial.length <= MOST_LINE_LENGTH) return;
    this.#onLine(this.#partial + CUT);
    this.#partial = CUT;
  }

  flush(): void {
    if (this.#partial !== "") this.#onLine(this.#partial);
    this.#partial = "";
  }
}
