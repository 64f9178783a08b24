/** 32 flags that any number of threads can wait for. Waiting consumes nothing, and posts do not add up. */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { WaitQueue } from "./wait-queue.ts";

export const ALL_EVENTS = 0xffffffff;

/** Threads that wait for the same thing. A change tests each condition once, however many they are. */
interface Condition {
  readonly mask: number;
  readonly needsAll: boolean;
  /** A waiter's request is its number in the order of arrival. */
  readonly waiters: WaitQueue<number, number>;
}

const NONE = Exit.succeed(0);

export class EventFlags {
  readonly #label: string;
  readonly #conditions = new Map<number, Condition>();
  #word = 0;
  #arrivals = 0;

  constructor(label: string) {
    this.#label = label;
  }

  test(mask: number): number {
    return (this.#word & mask) >>> 0;
  }

  /** Gives the bits under the mask as they were. Each waiter that is satisfied gets the word as of now. */
  setMasked(events: number, mask: number): number {
    const previous = this.test(mask);
    this.#word = ((this.#word & ~mask) | (events & mask)) >>> 0;

    const satisfied = [...this.#conditions].filter(([, { mask, needsAll }]) =>
      this.#holds(mask, needsAll),
    );
    const woken = satisfied.flatMap(([key, { mask, waiters }]) => {
      this.#conditions.delete(key);
      return [...waiters].map((waiter) => ({ waiter, events: this.test(mask) }));
    });
    woken.sort((left, right) => left.waiter.request - right.waiter.request);
    for (const { waiter, events } of woken) waiter.complete(Exit.succeed(events));
    return previous;
  }

  /** Gives the awaited bits that are set, or 0 if the time is up. `reset` first clears all 32. */
  wait(
    caller: Caller,
    mask: number,
    needsAll: boolean,
    reset: boolean,
    timeout: number,
  ): Effect.Effect<number> {
    if (mask === 0) return NONE;
    if (reset) this.#word = 0;
    if (this.#holds(mask, needsAll)) return Exit.succeed(this.test(mask));
    return timeout === 0
      ? NONE
      : this.#waitersFor(mask, needsAll).wait(caller, timeout, this.#arrivals++);
  }

  release(): void {
    for (const { waiters } of this.#conditions.values()) waiters.completeAll(NONE);
  }

  #holds(mask: number, needsAll: boolean): boolean {
    return needsAll ? this.test(mask) === mask : this.test(mask) !== 0;
  }

  #waitersFor(mask: number, needsAll: boolean): WaitQueue<number, number> {
    const key = needsAll ? -mask : mask;
    const known = this.#conditions.get(key);
    if (known !== undefined) return known.waiters;
    const waiters: WaitQueue<number, number> = new WaitQueue({
      purpose: `for ${needsAll ? "all" : "any"} of 0x${mask.toString(16)} in ${this.#label}`,
      timedOut: () => NONE,
      changed: () => {
        if (waiters.first === undefined) this.#conditions.delete(key);
      },
    });
    this.#conditions.set(key, { mask, needsAll, waiters });
    return waiters;
  }
}
