/** A work item: a handler that is submitted to a queue, now or after a delay, and never overlaps itself. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Alarm } from "./alarms.ts";
import type { Caller } from "./caller.ts";
import { fail, type KernelError } from "./errors.ts";
import type { Kernel } from "./kernel.ts";
import { settle } from "./routine.ts";
import type { WaitQueue } from "./wait-queue.ts";
import { Turn, type WorkQueue } from "./work-queue.ts";

/** Zephyr's `K_WORK_` bits. They combine, and none means idle. */
export const WorkFlag = { RUNNING: 1, CANCELING: 2, QUEUED: 4, DELAYED: 8 } as const;

/** 0: it was waiting already. 1: it is now. 2: it is running, and queued again on that queue. */
export type Submitted = 0 | 1 | 2;
export type SubmitError = KernelError<"EBUSY" | "EINVAL" | "ENODEV">;

export class Work {
  readonly #kernel: Kernel;
  readonly #label: string;
  readonly #handler: () => unknown;
  /** Where it was last submitted. */
  #queue: WorkQueue | undefined;
  #queued: Turn | undefined;
  #running: Turn | undefined;
  /** Set while it is being cancelled. */
  #cancellers: WaitQueue<void, boolean> | undefined;
  /** A refusal is dropped without a word, as in Zephyr. */
  readonly #delay = new Alarm(() => this.submit(this.#undelay()));
  /** Set while it is delayed. */
  #delayedFor: WorkQueue | undefined;

  constructor(kernel: Kernel, label: string, handler: () => unknown) {
    this.#kernel = kernel;
    this.#label = label;
    this.#handler = handler;
  }

  get flags(): number {
    return (
      (this.#running ? WorkFlag.RUNNING : 0) |
      (this.#cancellers ? WorkFlag.CANCELING : 0) |
      (this.#queued ? WorkFlag.QUEUED : 0) |
      (this.#delayedFor ? WorkFlag.DELAYED : 0)
    );
  }

  /** When it will be submitted, in microseconds since boot. Nothing unless it is delayed. */
  get deadline(): number | undefined {
    return this.#delay.isArmed ? this.#delay.deadline : undefined;
  }

  /** Without a queue, it goes where it went last. */
  submit(wanted: WorkQueue | undefined): Exit.Exit<Submitted, SubmitError> {
    if (this.#cancellers) return fail("EBUSY", `${this.#label} is being cancelled`);
    if (this.#queued) return Exit.succeed(0);
    const queue = this.#running ? this.#queue : (wanted ?? this.#queue);
    if (queue === undefined) return fail("EINVAL", `${this.#label} has no queue yet`);
    const refusal = queue.refusal();
    if (refusal !== undefined) return refusal;
    this.#queue = queue;
    this.#queued = new Turn(() => this.#run());
    queue.add(this.#queued);
    return Exit.succeed(this.#running ? 2 : 1);
  }

  /** Keeps the deadline of an item that is waiting already. */
  schedule(queue: WorkQueue, delay: number): Exit.Exit<Submitted, SubmitError> {
    return this.flags & ~WorkFlag.RUNNING ? Exit.succeed(0) : this.reschedule(queue, delay);
  }

  /** Replaces the deadline and the queue. Not a switch point, even with no delay. */
  reschedule(queue: WorkQueue, delay: number): Exit.Exit<Submitted, SubmitError> {
    const { scheduler, clock } = this.#kernel;
    this.#undelay();
    if (delay === 0) return scheduler.withoutSwitching(() => this.submit(queue));
    this.#delayedFor = queue;
    if (delay !== Infinity) this.#kernel.arm(this.#delay, clock.now() + delay);
    return Exit.succeed(1);
  }

  /** Gives the flags that are left. A running handler is never interrupted. */
  cancel(): number {
    this.#undelay();
    if (this.#queued) this.#queue?.remove(this.#queued);
    this.#queued = undefined;
    if (this.#running)
      this.#cancellers ??= this.#queue?.createWaitQueue(`for ${this.#label} to be cancelled`);
    return this.flags;
  }

  /** Also waits for a running handler. Gives false if the item was idle. */
  cancelSync(caller: Caller): Effect.Effect<boolean> {
    const wasBusy = this.flags !== 0;
    this.cancel();
    return this.#cancellers?.wait(caller, Infinity, undefined) ?? Exit.succeed(wasBusy);
  }

  /** Waits for the last submission, a delayed one at once, and no later one. Gives false if there is none. */
  flush(caller: Caller): Effect.Effect<boolean> {
    if (this.#delayedFor) this.submit(this.#undelay());
    const turn = this.#queued ?? this.#running;
    if (turn === undefined || this.#queue === undefined) return Exit.succeed(false);
    turn.flushers ??= this.#queue.createWaitQueue(`for ${this.#label} to be flushed`);
    return turn.flushers.wait(caller, Infinity, undefined);
  }

  release(): void {
    this.cancel();
  }

  /** Gives the queue that it was delayed for, if it was. */
  #undelay(): WorkQueue | undefined {
    const queue = this.#delayedFor;
    this.#delayedFor = undefined;
    this.#kernel.disarm(this.#delay);
    return queue;
  }

  #run(): Effect.Effect<unknown, unknown> {
    this.#running = this.#queued;
    this.#queued = undefined;
    return Effect.map(Effect.scoped(Effect.suspend(() => settle(this.#handler()))), () => {
      this.#running = undefined;
      this.#cancellers?.completeAll(Exit.succeed(true));
      this.#cancellers = undefined;
    });
  }
}
