/** A queue of references whose `put` never blocks. Nothing holds a writer back but its pool. */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { Oops } from "./errors.ts";
import { Ring } from "./ring.ts";
import type { ResourcePool } from "./syscall/pool.ts";
import { WaitQueue } from "./wait-queue.ts";
import { type Pollable, PollState, Watchers } from "./watch.ts";

/** What a queued item costs the pool of whoever put it with `allocPut`. */
export const FIFO_NODE_BYTES = 16;
/** Zephyr's has no bound. One that grows this long has lost its reader. */
const MOST_FIFO_ITEMS: number = 2 ** 20;

const NOTHING = Exit.succeed(null);

/** Between apps a reference means nothing, and a writer's pool ends with it. */
export interface Sharing<T> {
  copy(item: T): T;
  /** Pays for every item, in place of its writer's pool. */
  readonly pool: ResourcePool;
}

export class Fifo<T = unknown> implements Pollable {
  readonly watchers = new Watchers();
  readonly label: string;
  readonly sharing: Sharing<T> | undefined;
  readonly #items = new Ring<T>();
  /** For each item, the pool that pays for it. */
  readonly #payers = new Ring<ResourcePool | undefined>();
  readonly #readers: WaitQueue<void, T | null>;

  constructor(label: string, sharing?: Sharing<T>) {
    this.label = label;
    this.sharing = sharing;
    this.#readers = new WaitQueue({
      purpose: `for an item from ${label}`,
      timedOut: () => NOTHING,
      giveBack: (item) => {
        if (item !== null) this.giveBack(item);
      },
    });
  }

  get size(): number {
    return this.#items.size;
  }

  get pollState(): number {
    return this.size > 0 ? PollState.FIFO_DATA_AVAILABLE : PollState.NOT_READY;
  }

  peekAt(index: number): T | null {
    if (this.size === 0) return null;
    const item = this.#items.at(index);
    return this.sharing === undefined ? item : this.sharing.copy(item);
  }

  put(item: T): void {
    if (!this.#handOver(item)) this.#append(item, undefined);
  }

  /** False if the item had to be queued and the pool has no room. */
  allocPut(item: T, pool: ResourcePool | undefined): boolean {
    if (this.#handOver(item)) return true;
    if (this.size >= MOST_FIFO_ITEMS || !pool?.allocate(FIFO_NODE_BYTES)) return false;
    this.#append(item, pool);
    return true;
  }

  /** Null if there is no item in time, or the wait is cancelled. */
  get(caller: Caller, timeout: number): Effect.Effect<T | null> {
    if (this.size > 0) return Exit.succeed(this.#shift());
    return timeout === 0 ? NOTHING : this.#readers.wait(caller, timeout, undefined);
  }

  cancelWait(): void {
    this.#readers.first?.complete(NOTHING);
    this.watchers.notify(PollState.CANCELLED);
  }

  /** Puts back an item whose reader was interrupted. */
  giveBack(item: T): void {
    if (this.#handOver(item)) return;
    this.#items.unshift(item);
    this.#payers.unshift(undefined);
    this.watchers.notify(PollState.FIFO_DATA_AVAILABLE);
  }

  release(): void {
    while (this.size > 0) this.#shift();
    this.#readers.completeAll(NOTHING);
  }

  #handOver(item: T): boolean {
    const reader = this.#readers.first;
    reader?.complete(Exit.succeed(item));
    return reader !== undefined;
  }

  #append(item: T, payer: ResourcePool | undefined): void {
    if (this.size >= MOST_FIFO_ITEMS)
      throw new Oops(`${this.label} holds ${MOST_FIFO_ITEMS} items that nobody has read`);
    this.#items.push(item);
    this.#payers.push(payer);
    this.watchers.notify(PollState.FIFO_DATA_AVAILABLE);
  }

  #shift(): T {
    this.#payers.shift()?.free(FIFO_NODE_BYTES);
    return this.#items.shift();
  }
}
