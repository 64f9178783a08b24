/**
 * Messages between replayed apps are routed, and not compared. But code takes no virtual time, so one can
 * come before its provider is there, although it did not in the recording. It is then kept for it.
 */
import type { Message } from "./messages.ts";

export class LiveCalls {
  readonly #apps: ReadonlySet<string>;
  readonly #methods = new Set<string>();
  /** By caller and method, the last first: whether each message found a provider. */
  readonly #found = new Map<string, boolean[]>();
  readonly #kept = new Map<string, (() => void)[]>();

  /** Takes all calls and notifications that the replayed apps have sent. */
  constructor(sent: readonly Message[], apps: ReadonlySet<string>) {
    this.#apps = apps;
    for (const { provider = "", method } of sent) if (apps.has(provider)) this.#methods.add(method);
    for (const { caller, provider, method } of sent.toReversed()) {
      if (!this.#methods.has(method)) continue;
      const found = this.#found.get(`${caller}\0${method}`) ?? [];
      this.#found.set(`${caller}\0${method}`, found);
      found.push(provider !== undefined);
    }
  }

  /** Whether it is for a method that one replayed app provides to another, and no outside peer has it. */
  includes({ provider, method }: Message): boolean {
    return provider === undefined ? this.#methods.has(method) : this.#apps.has(provider);
  }

  /** For each live message, in turn. Gives whether it is kept, to be sent at `provide`. */
  keeps({ caller, provider, method }: Message, send: () => void): boolean {
    const hadProvider = this.#found.get(`${caller}\0${method}`)?.pop() === true;
    if (provider !== undefined || !hadProvider) return false;
    const kept = this.#kept.get(method) ?? [];
    this.#kept.set(method, kept);
    kept.push(send);
    return true;
  }

  provide(method: string): void {
    const kept = this.#kept.get(method) ?? [];
    this.#kept.delete(method);
    for (const send of kept) send();
  }
}
