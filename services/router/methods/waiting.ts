/** What the network methods share: waiting for data, and the numbers that stand for sockets. */
import { Refusal } from "../error-codes.ts";

/** Calls that wait for something to arrive, served in the order in which they came. */
export class Waiters {
  readonly #attempts = new Set<() => void>();

  /**
   * Gives what `take` gives, as soon as that is anything. It may throw a `Refusal`. After `millis` it
   * gives `orElse()` instead. Once the signal is aborted it takes nothing, so nothing is lost.
   */
  until<Value>(
    take: () => Value | undefined,
    millis: number,
    orElse: () => Value,
    signal: AbortSignal,
  ): Value | Promise<Value> {
    return (
      take() ??
      new Promise<Value>((resolve, reject) => {
        const settle = (decide: () => Value | undefined): void => {
          try {
            const value = decide();
            if (value === undefined) return;
            resolve(value);
          } catch (error) {
            reject(error);
          }
          this.#attempts.delete(attempt);
          signal.removeEventListener("abort", giveUp);
          clearTimeout(timer);
        };
        const attempt = (): void => settle(take);
        const giveUp = (): void => settle(orElse);
        const timer = millis === Infinity ? undefined : setTimeout(giveUp, millis);
        signal.addEventListener("abort", giveUp);
        this.#attempts.add(attempt);
      })
    );
  }

  readonly wake = (): void => {
    for (const attempt of this.#attempts) attempt();
  };
}

const MOST_HANDLES = 1024;
const NOT_FOUND = 2;

interface Closable {
  close(): void;
}

/** TCP connections, listeners and UDP sockets share one count. Any peer may use any of them. */
export class Handles {
  readonly #open = new Map<number, Closable>();
  #lastId = 0;

  add(handle: Closable, signal: AbortSignal): number {
    if (signal.aborted || this.#open.size >= MOST_HANDLES) {
      handle.close();
      throw new Refusal(NOT_FOUND, `Too many open sockets: the limit is ${MOST_HANDLES}`);
    }
    this.#open.set(++this.#lastId, handle);
    return this.#lastId;
  }

  find<Handle>(id: number, type: abstract new (...args: never[]) => Handle): Handle | undefined {
    const handle = this.#open.get(id);
    return handle instanceof type ? handle : undefined;
  }

  get<Handle>(
    id: number,
    type: (abstract new (...args: never[]) => Handle) & { readonly noun: string },
  ): Handle {
    const handle = this.find(id, type);
    if (handle === undefined) throw new Refusal(NOT_FOUND, `${type.noun} not found for ID: ${id}`);
    return handle;
  }

  /** Gives what the close methods answer. */
  close(
    id: number,
    type: (abstract new (...args: never[]) => Closable) & { readonly noun: string },
  ): "" {
    this.get(id, type).close();
    this.#open.delete(id);
    return "";
  }

  closeAll(): void {
    for (const handle of this.#open.values()) handle.close();
    this.#open.clear();
  }
}

/** Turns whatever `action` fails with into the method's own code and text. */
export async function refusingWith<Value>(
  code: number,
  prefix: string,
  action: () => Promise<Value>,
): Promise<Value> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(
          code,
          `${prefix}: ${(error as Error).message || (error as NodeJS.ErrnoException).code}`,
        );
  }
}
