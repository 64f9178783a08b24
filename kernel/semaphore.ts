/** A counting semaphore. Use it to signal, also from an interrupt. Gives past the limit are lost. */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { fail, type KernelError } from "./errors.ts";
import { timedOutOn, WaitQueue } from "./wait-queue.ts";
import { type Pollable, PollState, Watchers } from "./watch.ts";

export class Semaphore implements Pollable {
  readonly watchers = new Watchers();
  readonly label: string;
  count: number;
  readonly #limit: number;
  readonly #takers: WaitQueue<void, void, KernelError<"EAGAIN">>;

  constructor(label: string, count: number, limit: number) {
    this.label = label;
    this.count = count;
    this.#limit = limit;
    this.#takers = new WaitQueue({
      purpose: `for ${label}`,
      timedOut: () => timedOutOn(label),
      giveBack: () => this.give(),
    });
  }

  get pollState(): number {
    return this.count > 0 ? PollState.SEM_AVAILABLE : PollState.NOT_READY;
  }

  give(): void {
    const taker = this.#takers.first;
    if (taker !== undefined) {
      taker.complete(Exit.void);
      return;
    }
    this.count = Math.min(this.count + 1, this.#limit);
    this.watchers.notify(PollState.SEM_AVAILABLE);
  }

  take(caller: Caller, timeout: number): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY">> {
    if (this.count > 0) {
      this.count--;
      return Exit.void;
    }
    return timeout === 0
      ? fail("EBUSY", `${this.label} is at zero`)
      : this.#takers.wait(caller, timeout, undefined);
  }

  reset(): void {
    this.count = 0;
    this.#takers.completeAll(fail("EAGAIN", `${this.label} was reset`));
  }

  release(): void {
    this.reset();
  }
}
