/**
 * A recursive lock with priority inheritance. It belongs to a thread, so it does not keep the fibers
 * of one thread apart. A thread that ends without unlocking it leaves it locked.
 */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { fail, type KernelError } from "./errors.ts";
import { type Contended, updatePriority } from "./priority.ts";
import type { Thread } from "./thread.ts";
import { timedOutOn, WaitQueue } from "./wait-queue.ts";

export class Mutex implements Contended {
  readonly #label: string;
  readonly #waiters: WaitQueue<void, void, KernelError<"EAGAIN">>;
  #owner: Thread | undefined;
  #depth = 0;

  constructor(label: string) {
    this.#label = label;
    const describe = (): string => this.#describe();
    this.#waiters = new WaitQueue({
      get purpose(): string {
        return `for ${describe()}`;
      },
      timedOut: () => timedOutOn(describe()),
      giveBack: (_, thread) => this.unlock(thread),
      changed: () => this.#lendPriority(),
      blocker: () => this.#owner,
    });
  }

  get waiterPriority(): number {
    return this.#waiters.first?.thread.priority ?? Infinity;
  }

  lock(thread: Thread, timeout: number): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY">> {
    if (this.#owner === undefined || this.#owner === thread) {
      this.#owner = thread;
      this.#depth++;
      return Exit.void;
    }
    return timeout === 0
      ? fail("EBUSY", this.#describe())
      : this.#waiters.wait(thread, timeout, undefined);
  }

  unlock(thread: Thread): Effect.Effect<void, KernelError<"EINVAL" | "EPERM">> {
    if (this.#owner === undefined) return fail("EINVAL", `${this.#label} is not locked`);
    if (this.#owner !== thread) return fail("EPERM", `cannot unlock ${this.#describe()}`);
    if (--this.#depth > 0) return Exit.void;

    const next = this.#waiters.first;
    thread.contended?.delete(this);
    updatePriority(thread);
    this.#owner = next?.thread;
    if (next !== undefined) {
      this.#depth = 1;
      next.complete(Exit.void);
      this.#lendPriority();
    }
    return Exit.void;
  }

  release(): void {
    this.#waiters.completeAll(fail("EAGAIN", `${this.#label} was initialised again or freed`));
    this.#lendPriority();
  }

  #lendPriority(): void {
    const owner = this.#owner;
    if (owner === undefined) return;
    owner.contended ??= new Set();
    if (this.#waiters.first === undefined) owner.contended.delete(this);
    else owner.contended.add(this);
    updatePriority(owner);
  }

  #describe(): string {
    const owner = this.#owner;
    if (owner === undefined) return this.#label;
    return `${this.#label}, held by ${owner.label}${owner.state === "dead" ? ", which has ended" : ""}`;
  }
}
