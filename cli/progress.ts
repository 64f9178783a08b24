/** How far long work has come, on the standard error: a bar on a terminal, and a line now and then elsewhere. */
import { warn } from "./print.ts";

const BAR_WIDTH = 24;
const MOST_NOTICES = 20;

export class Progress {
  readonly #title: string;
  readonly #periodMillis: number = process.stderr.isTTY ? 200 : 3000;
  #shownAt: number = performance.now();
  #isDrawn = false;
  #notices = 0;

  constructor(title: string) {
    this.#title = title;
  }

  readonly progress = (done: number, total: number): void => {
    if (performance.now() - this.#shownAt < this.#periodMillis) return;
    this.#shownAt = performance.now();
    const percent = `${Math.floor((100 * done) / total)} %`;
    const bar = "█".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
    this.#isDrawn = process.stderr.isTTY === true;
    process.stderr.write(
      this.#isDrawn ? `\r${this.#title} ${bar} ${percent}\x1b[K` : `${this.#title}: ${percent}\n`,
    );
  };

  readonly notice = (text: string): void => {
    this.clear();
    if (++this.#notices <= MOST_NOTICES) warn(text);
  };

  /** Makes room for other output. */
  clear(): void {
    if (this.#isDrawn) process.stderr.write("\r\x1b[K");
    this.#isDrawn = false;
  }

  [Symbol.dispose](): void {
    this.clear();
    if (this.#notices > MOST_NOTICES) warn(`and ${this.#notices - MOST_NOTICES} more notices`);
  }
}
