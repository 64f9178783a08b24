import { STATUS_MILLIS } from "./protocol.ts";

/** News is gathered for this long. */
const GATHER_MILLIS = 100;

/** When the pages are to be told what is new. A wake-up costs more than an update, so it does not poll. */
export class Pulse {
  readonly #seconds: NodeJS.Timeout;
  #gathering: NodeJS.Timeout | undefined;
  readonly #waiting: (() => void)[] = [];

  /** `onSecond` is called before the beat that comes each second, news or not. */
  constructor(onSecond: () => void) {
    this.#seconds = setInterval(() => {
      onSecond();
      this.#beat();
    }, STATUS_MILLIS);
  }

  /** There is news. */
  quicken(): void {
    this.#gathering ??= setTimeout(() => this.#beat(), GATHER_MILLIS);
  }

  next(): Promise<void> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  stop(): void {
    clearInterval(this.#seconds);
    this.#beat();
  }

  #beat(): void {
    clearTimeout(this.#gathering);
    this.#gathering = undefined;
    for (const resume of this.#waiting.splice(0)) resume();
  }
}
