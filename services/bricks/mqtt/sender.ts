/**
 * Empties the outbox into one connection after another. Some brokers refuse a message by hanging up, so
 * those that were in flight then go again one by one, until the one to blame stands out.
 */
import { systemCause } from "../../files/input-error.ts";
import type { Connection, Ending } from "./connection.ts";
import type { Entry, Outbox } from "./outbox.ts";
import type { Refusals } from "./refusals.ts";

const MOST_STRIKES = 4;
/** Longer than the keep-alive takes to find a dead connection. */
const ANSWER_MILLIS = 60_000;
/** Busy, shutting down, keep-alive, taken over, rate, quota, moved, no network: not the message's fault. */
const PASSING = /^(13[679]|14[12]|15[01267]|ETIMEDOUT|E(NET|HOST)\w+)$/;
/** Not authorized, bad topic, too large, bad payload, no retaining. */
const FINAL = /^(135|144|149|153|154)$/;

interface Flight {
  readonly entry: Entry;
  isAnswered: boolean;
  refusal?: string | undefined;
}

export class Sender {
  readonly #outbox: Outbox;
  readonly #refusals: Refusals;
  readonly #onProgress: () => void;
  #connection: Connection | undefined;
  #flights: Flight[] = [];
  /** Read and not yet sent, the next one last. */
  #ready: Entry[] = [];
  #lastRead: Entry | undefined;
  #suspects = 0;
  #strikes = 0;
  #isWorking = false;
  #hasNews = false;
  #silence: NodeJS.Timeout | undefined;

  constructor(outbox: Outbox, refusals: Refusals, onProgress: () => void) {
    this.#outbox = outbox;
    this.#refusals = refusals;
    this.#onProgress = onProgress;
  }

  attach(connection: Connection): void {
    this.#connection = connection;
    this.wake();
  }

  /** Says whether it has found a message to blame for the ending. */
  detach({ reason, code }: Ending): boolean {
    if (this.#connection === undefined) return false;
    this.#connection = undefined;
    this.#watchForSilence();
    const open = this.#flights.filter(({ isAnswered }) => !isAnswered);
    const [suspect] = open;
    const isSuspicious = suspect !== undefined && !PASSING.test(String(code));
    const isAlone = isSuspicious && open.length === 1 && suspect === this.#flights.at(-1);
    const isGuilty = isAlone && (FINAL.test(String(code)) || ++this.#strikes >= MOST_STRIKES);
    if (isGuilty) Object.assign(suspect, { isAnswered: true, refusal: reason });
    else if (isSuspicious) this.#suspects = Math.max(this.#suspects, this.#flights.length);

    const firstOpen = this.#flights.findIndex(({ isAnswered }) => !isAnswered);
    const again = firstOpen === -1 ? [] : this.#flights.splice(firstOpen);
    this.#ready.push(...again.map(({ entry }) => entry).reverse());
    this.wake();
    return isGuilty;
  }

  /** Something may be there to do. */
  wake(): void {
    this.#hasNews = true;
    if (!this.#isWorking) void this.#work();
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    while (this.#hasNews) {
      this.#hasNews = false;
      await this.#retire();
      await this.#send().catch((error) =>
        this.#connection?.end({ reason: `the outbox cannot be read: ${systemCause(error)}` }),
      );
    }
    this.#isWorking = false;
    this.#onProgress();
  }

  async #retire(): Promise<void> {
    for (let [first] = this.#flights; first?.isAnswered; [first] = this.#flights) {
      if (first.refusal !== undefined) await this.#refusals.keep(first.entry, first.refusal);
      this.#flights.shift();
      this.#outbox.remove(first.entry);
      this.#suspects = Math.max(0, this.#suspects - 1);
      this.#strikes = 0;
    }
  }

  async #send(): Promise<void> {
    for (let connection = this.#connection; connection?.isOpen; connection = this.#connection) {
      if (this.#flights.length >= (this.#suspects > 0 ? 1 : connection.window)) return;
      const entry = this.#ready.pop();
      if (entry !== undefined) this.#launch(connection, entry);
      else if (!(await this.#readMore())) return;
    }
  }

  async #readMore(): Promise<boolean> {
    const entries = await this.#outbox.read(this.#lastRead);
    this.#lastRead = entries.at(-1) ?? this.#lastRead;
    this.#ready = [...entries.reverse(), ...this.#ready];
    return entries.length > 0;
  }

  #launch(connection: Connection, entry: Entry): void {
    const flight: Flight = { entry, isAnswered: false };
    this.#flights.push(flight);
    if (this.#silence === undefined) this.#watchForSilence();
    connection.send(entry, (refusal) => {
      if (refusal !== undefined && PASSING.test(String(refusal.code))) {
        connection.end(refusal);
        return;
      }
      flight.isAnswered = true;
      flight.refusal = refusal?.reason;
      this.#watchForSilence();
      this.wake();
    });
  }

  #watchForSilence(): void {
    const connection = this.#connection;
    clearTimeout(this.#silence);
    this.#silence =
      connection && this.#flights.some(({ isAnswered }) => !isAnswered)
        ? setTimeout(() => connection.end({ reason: "it acknowledges nothing" }), ANSWER_MILLIS)
        : undefined;
  }
}
