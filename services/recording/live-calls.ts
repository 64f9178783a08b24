/**
 * Messages between replayed apps are routed, and not compared. But code takes no virtual time, so one can
 * come before its provider is there, although it did not in the recording. It is then kept for it.
 */
import { type Message, registeredBy } from "./messages.ts";

export class LiveCalls {
  readonly #apps: ReadonlySet<string>;
  readonly #methods = new Set<string>();
  /** By caller and method, the last message first: which registration served it, counted from 1. */
  readonly #servedBy = new Map<string, number[]>();
  readonly #registrations = new Map<string, number>();
  readonly #kept = new Map<string, (() => void)[]>();

  /** Takes all calls and notifications that the replayed apps have sent. */
  constructor(sent: readonly Message[], apps: ReadonlySet<string>) {
    this.#apps = apps;
    for (const { provider = "", method } of sent) if (apps.has(provider)) this.#methods.add(method);
    const recorded = new Map<unknown, number>();
    for (const message of sent) {
      const { caller, provider, method } = message;
      const name = registeredBy(message);
      if (name !== undefined) recorded.set(name, (recorded.get(name) ?? 0) + 1);
      if (!this.includes(message)) continue;
      const servedBy = this.#servedBy.get(`${caller}\0${method}`) ?? [];
      this.#servedBy.set(`${caller}\0${method}`, servedBy);
      servedBy.push(provider === undefined ? 0 : (recorded.get(method) ?? 0));
    }
    for (const servedBy of this.#servedBy.values()) servedBy.reverse();
  }

  /** Whether it is for a method that one replayed app provides to another, and no outside peer has it. */
  includes({ provider, method }: Message): boolean {
    return provider === undefined ? this.#methods.has(method) : this.#apps.has(provider);
  }

  /** For each live message, in turn. Gives whether it is kept, to be sent at `provide`. */
  keeps({ caller, provider, method }: Message, send: () => void): boolean {
    const servedBy = this.#servedBy.get(`${caller}\0${method}`)?.pop() ?? 0;
    if (provider !== undefined || servedBy <= (this.#registrations.get(method) ?? 0)) return false;
    const kept = this.#kept.get(method) ?? [];
    this.#kept.set(method, kept);
    kept.push(send);
    return true;
  }

  provide(method: string): void {
    this.#registrations.set(method, (this.#registrations.get(method) ?? 0) + 1);
    const kept = this.#kept.get(method) ?? [];
    this.#kept.delete(method);
    for (const send of kept) send();
  }
}
