import * as Effect from "effect/Effect";
import { withCaller } from "./fiber-context.ts";
import { WaitQueue } from "./wait-queue.ts";

/** A result that comes once, from a thread or the interrupt context, for any number of waiters. */
export class Completion<A = void, E = never> {
  readonly #waiters: WaitQueue<Effect.Effect<A, E>, A, E>;
  #outcome: Effect.Effect<A, E> | undefined;

  /** `purpose` finishes the sentence "thread X waits ...". */
  constructor(purpose: string) {
    this.#waiters = new WaitQueue({ purpose, timedOut: (fallback) => fallback });
  }

  get isDone(): boolean {
    return this.#outcome !== undefined;
  }

  /** Only the first call counts. */
  complete(outcome: Effect.Effect<A, E>): void {
    if (this.#outcome !== undefined) return;
    this.#outcome = outcome;
    this.#waiters.completeAll(outcome);
  }

  wait(): Effect.Effect<A, E> {
    return this.waitFor(Infinity, Effect.never);
  }

  /** Runs `fallback` instead if `timeout` microseconds pass first. */
  waitFor(timeout: number, fallback: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return withCaller((caller) => this.#outcome ?? this.#waiters.wait(caller, timeout, fallback));
  }
}
