import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { withCaller } from "../kernel/fiber-context.ts";
import { WaitQueue } from "../kernel/wait-queue.ts";

/** Takes items from any context, for one thread that takes them all at once. Whoever puts sets the limit. */
export class Inbox<Item> {
  #items: Item[] = [];
  readonly #takers: WaitQueue;

  /** Blocks until there is an item. */
  readonly takeAll: Effect.Effect<Item[]> = withCaller((caller) => {
    if (this.#items.length === 0)
      return Effect.andThen(this.#takers.wait(caller, Infinity, undefined), this.takeAll);
    const items = this.#items;
    this.#items = [];
    return Exit.succeed(items);
  });

  /** `purpose` finishes the sentence "thread X waits ...". */
  constructor(purpose: string) {
    this.#takers = new WaitQueue({ purpose, timedOut: () => Exit.void });
  }

  get size(): number {
    return this.#items.length;
  }

  put(item: Item): void {
    this.#items.push(item);
    this.#takers.completeAll(Exit.void);
  }
}
