/** The numbers that stand for a sketch's sockets. */
import { Refusal } from "../error-codes.ts";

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
