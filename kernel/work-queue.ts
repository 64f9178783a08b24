/**
 * A thread that runs work items one after another. Use it to move work out of an interrupt. A
 * handler that blocks holds up all the rest.
 */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import type { Domain } from "./domain.ts";
import { fail, type KernelError } from "./errors.ts";
import { withCaller } from "./fiber-context.ts";
import { type Listed, PriorityList, UNLISTED } from "./priority-list.ts";
import { startHelper, type Thread } from "./thread.ts";
import { WaitQueue } from "./wait-queue.ts";

/** One submission. It keeps its place when it is cancelled under a flush, as Zephyr's marker does. */
export class Turn implements Listed<Turn> {
  level: number = UNLISTED;
  next: Turn = this;
  previous: Turn = this;
  run: () => Effect.Effect<unknown, unknown>;
  flushers: WaitQueue<void, boolean> | undefined;

  constructor(run: Turn["run"]) {
    this.run = run;
  }
}

export interface WorkQueueSettings {
  readonly priority: number;
  /** Do not yield between items. */
  readonly noYield: boolean;
}

const YES = Exit.succeed(true);

export class WorkQueue {
  readonly label: string;
  thread: Thread | undefined;
  readonly #name: string;
  readonly #turns = new PriorityList<Turn>();
  readonly #idle = new WaitQueue({ purpose: "for work", timedOut: () => Effect.void });
  readonly #drainers: WaitQueue<void, boolean>;
  #isBusy = false;
  #isDraining = false;
  #isPlugged = false;

  constructor(name: string, label: string) {
    this.#name = name;
    this.label = label;
    this.#drainers = this.createWaitQueue(`for ${label} to drain`);
  }

  /** For waits that only this queue's thread can end. */
  createWaitQueue(purpose: string): WaitQueue<void, boolean> {
    return new WaitQueue({ purpose, timedOut: () => YES, blocker: () => this.thread });
  }

  start(domain: Domain, { priority, noYield }: WorkQueueSettings): Thread {
    const step = withCaller((caller) => this.#step(caller, noYield));
    this.thread = startHelper(
      domain,
      this.#name,
      priority,
      Effect.forever(step, { disableYield: true }),
    );
    return this.thread;
  }

  /** Why it would not take an item from whoever runs now, if it would not. */
  refusal(): Exit.Exit<never, KernelError<"EBUSY" | "ENODEV">> | undefined {
    const { thread } = this;
    if (thread === undefined || thread.state === "dead")
      return fail("ENODEV", `${this.label} is not running`);
    if (this.#isDraining) {
      return thread.kernel.scheduler.current === thread
        ? undefined
        : fail("EBUSY", `${this.label} is draining`);
    }
    return this.#isPlugged ? fail("EBUSY", `${this.label} is plugged`) : undefined;
  }

  add(turn: Turn): void {
    this.#turns.push(turn, 0);
    this.#idle.completeAll(Exit.void);
  }

  remove(turn: Turn): void {
    if (turn.flushers === undefined) this.#turns.remove(turn);
    else turn.run = () => Effect.void;
  }

  /** Blocks until the queue is empty. Gives false if there was nothing to wait for. */
  drain(caller: Caller, plug: boolean): Effect.Effect<boolean> {
    if (!plug && !this.#isBusy && !this.#isDraining && this.#turns.first === undefined)
      return Exit.succeed(false);
    this.#isDraining = true;
    this.#isPlugged ||= plug;
    this.#idle.completeAll(Exit.void);
    return this.#drainers.wait(caller, Infinity, undefined);
  }

  unplug(): Effect.Effect<void, KernelError<"EALREADY">> {
    if (!this.#isPlugged) return fail("EALREADY", `${this.label} is not plugged`);
    this.#isPlugged = false;
    return Exit.void;
  }

  release(): void {
    this.thread?.abort();
  }

  #step(caller: Caller, noYield: boolean): Effect.Effect<void, unknown> {
    const turn = this.#turns.first;
    if (turn === undefined) {
      this.#isDraining = false;
      this.#drainers.completeAll(YES);
      return this.#idle.wait(caller, Infinity, undefined);
    }
    this.#turns.remove(turn);
    this.#isBusy = true;
    return Effect.flatMap(turn.run(), () => {
      this.#isBusy = false;
      turn.flushers?.completeAll(YES);
      return noYield ? Effect.void : Effect.yieldNow;
    });
  }
}
