/** The buffer in front of a stage: a kernel queue, which ends when all the stages that feed it have. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../../kernel/caller.ts";
import { MessageQueue } from "../../kernel/msgq.ts";
import { Thread } from "../../kernel/thread.ts";
import { NO_WAIT } from "../../kernel/timeout.ts";

export class Inlet {
  readonly queue: MessageQueue<unknown>;
  /** Items that have spilled over, or that came when the stage had gone. */
  dropped = 0;
  /** In microseconds. */
  readonly #spillAfter: number;
  #feeders: number;
  #isAbandoned = false;

  constructor(stage: string, size: number, spillAfter: number, feeders: number) {
    this.queue = new MessageQueue(
      `the buffer of stage "${stage}"`,
      size,
      undefined,
      (item) => item,
    );
    this.#spillAfter = spillAfter;
    this.#feeders = feeders;
  }

  /** Nothing is left, and nothing will come. */
  get hasEnded(): boolean {
    return this.#feeders === 0 && this.queue.numUsed === 0;
  }

  /** How many items can be put straight into its queue. */
  get room(): number {
    return this.#isAbandoned ? 0 : this.queue.numFree;
  }

  /** False if the item has to wait for room, which `put` does. */
  offer(caller: Caller, item: unknown): boolean {
    if (this.#isAbandoned) this.dropped++;
    else if (this.queue.numFree > 0) this.queue.put(caller, item, NO_WAIT);
    else return false;
    return true;
  }

  /** Blocks until there is room, or the time to spill has come. After a failure, `force` is due. */
  put(caller: Caller, item: unknown): Effect.Effect<void, unknown> {
    if (this.offer(caller, item)) return Exit.void;
    if (this.#spillAfter !== NO_WAIT) return this.queue.put(caller, item, this.#spillAfter);
    // A stage that is only waiting for its turn gets that first, or a busy source would starve it.
    return Effect.map(caller instanceof Thread ? Effect.yieldNow : Exit.void, () =>
      this.force(caller, item),
    );
  }

  force(caller: Caller, item: unknown): void {
    if (this.offer(caller, item)) return;
    this.queue.displace(item);
    this.dropped++;
  }

  /** Blocks until there is an item, or gives nothing at the end. */
  take(caller: Caller): Effect.Effect<unknown> {
    return this.hasEnded ? Exit.void : (this.queue.get(caller, Infinity) as Effect.Effect<unknown>);
  }

  feederBegan(): void {
    this.#feeders++;
  }

  feederEnded(caller: Caller): void {
    // A reader that waits is handed the end directly. Any other finds it when the queue is empty.
    if (--this.#feeders === 0 && this.queue.numUsed === 0 && this.queue.hasWaiters)
      this.queue.put(caller, undefined, NO_WAIT);
  }

  /** Its stage has gone, and must not hold the others up. */
  abandon(): void {
    this.#isAbandoned = true;
    this.dropped += this.queue.numUsed;
    this.queue.purge();
  }
}
