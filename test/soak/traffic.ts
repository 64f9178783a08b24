/** Clients that keep calling into the apps. A call may fail while its provider is dead, and may not hang or lie. */
import { get, type IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { type Bridge, BridgeError } from "brezza/bridge";

const PAUSE_MILLIS = 25;
const PAGE = 5000;
/** No provider, the provider is gone, and the handler failed. */
const WHILE_DEAD = [2, 4, 254, 255];
export const HUNG_MILLIS = 10_000;

class Unavailable extends Error {}

export class Traffic {
  readonly tallies: Record<string, { answered: number; refused: number }> = {};
  readonly troubles: string[] = [];
  readonly #bridge: Bridge;
  readonly #since = Date.now();
  /** One flag for each number that was sent to the ledger. It is made whole, so that it does not grow the heap. */
  readonly #isAcknowledged: Uint8Array;
  readonly #loops: Promise<void>[];
  #sent = 0;
  #lastAcknowledged = -1;
  #isOver = false;

  constructor(bridge: Bridge, pageOf: (app: string) => string, millis: number) {
    this.#bridge = bridge;
    this.#isAcknowledged = new Uint8Array(Math.ceil((4 * millis + 600_000) / PAUSE_MILLIS));
    this.#loops = Object.entries({
      ledger: () => this.#append(),
      model: async () => this.#expect(await bridge.call("classify"), "idle"),
      "stand-in": () => bridge.call("set_lamp", true),
      sketch: async () => {
        const result = await bridge.call("relay", 21);
        if (result === -1) throw new Unavailable();
        this.#expect(result, 42);
      },
      page: () => this.#readHistory(`${pageOf("climate-logger")}/history/minute`),
    }).map(([name, call]) => this.#keepCalling(name, call));
  }

  /** Resolves when every client has had answers, and no refusal, for a second. */
  async recovered() {
    for (const deadline = Date.now() + 60_000; Date.now() < deadline; ) {
      const before = structuredClone(this.tallies);
      await delay(1000);
      const isWell = ([name, { answered, refused }]) =>
        answered > before[name].answered && refused === before[name].refused;
      if (Object.entries(this.tallies).every(isWell)) return;
    }
    throw new Error(`no recovery in a minute: ${JSON.stringify([this.tallies, this.troubles])}`);
  }

  async stop() {
    this.#isOver = true;
    await Promise.all(this.#loops);
  }

  /** The acknowledged numbers that a store lacks. */
  async lost() {
    const lost: string[] = [];
    for (let from = 0; from < this.#sent; from += PAGE) {
      const stores = await this.#bridge.call<object>("entries", this.#since, from, from + PAGE);
      for (const [store, numbers] of Object.entries(stores)) {
        const held = new Set(numbers);
        for (let number = from; number < from + PAGE; number++)
          if (this.#isAcknowledged[number] && !held.has(number)) lost.push(`${store} ${number}`);
      }
    }
    return lost;
  }

  async #keepCalling(name: string, call: () => Promise<unknown>) {
    const tally = { answered: 0, refused: 0 };
    this.tallies[name] = tally;
    while (!this.#isOver) {
      try {
        await call();
        tally.answered++;
      } catch (error) {
        tally.refused++;
        const isDead = error instanceof BridgeError && WHILE_DEAD.includes(error.code as number);
        if (!isDead && !(error instanceof Unavailable))
          this.troubles.push(`${name}: ${error.message}`);
      }
      await delay(PAUSE_MILLIS);
    }
  }

  /** A property keeps only its last value, so it is read back before each write. */
  async #append() {
    const last = await this.#bridge.call<number>("last");
    if (last < this.#lastAcknowledged)
      throw new Error(`the property is ${last}, and ${this.#lastAcknowledged} was acknowledged`);
    const number = this.#sent++;
    await this.#bridge.call("append", this.#since, number);
    this.#isAcknowledged[number] = 1;
    this.#lastAcknowledged = number;
  }

  /** A restarted app has a new port, and `fetch` would keep a pool for each in the heap that is measured. */
  async #readHistory(url: string) {
    const signal = AbortSignal.timeout(HUNG_MILLIS);
    const history = await new Promise<IncomingMessage>((resolve, reject) =>
      get(url, { signal, agent: false }, resolve).on("error", reject),
    )
      .then(json)
      .catch((error) => {
        throw signal.aborted ? error : new Unavailable();
      });
    this.#expect(Array.isArray(history.temperature), true);
    await delay(10 * PAUSE_MILLIS);
  }

  #expect(answer: unknown, right: unknown) {
    if (answer !== right) throw new Error(`the answer is ${answer}, and not ${right}`);
  }
}
