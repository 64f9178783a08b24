/**
 * The one way to block. Waiters are ordered by priority, then by arrival. The waker completes the
 * waiter's operation for it (direct hand-off), and the waiter resumes through the ready queue.
 *
 * Effect can interrupt a fiber between the hand-off and its resumption, as when a `race` is lost.
 * What it was handed then goes back to the object through `giveBack`, so nothing is lost.
 */

import * as Effect from "effect/Effect";
import * as Effectable from "effect/Effectable";
import * as Exit from "effect/Exit";
import { Alarm } from "./alarms.ts";
import type { Caller } from "./caller.ts";
import { reportDeadlock } from "./deadlock.ts";
import { fail, type KernelError } from "./errors.ts";
import { type Listed, PriorityList, UNLISTED } from "./priority-list.ts";
import type { Task } from "./scheduler.ts";
import type { Thread } from "./thread.ts";

/** What an object tells its wait queue. */
export interface WaitPolicy<Request, A, E> {
  /** Finishes the sentence "thread X waits ...". */
  readonly purpose: string;
  /** The result of a wait whose time is up. */
  timedOut(request: Request): Effect.Effect<A, E>;
  /** Gives the result anew when the waiter runs, for one that is to include what came since its wake-up. */
  atResume?(): Effect.Effect<A, E>;
  /** Takes back a result that its waiter will never see. */
  giveBack?(value: A, thread: Thread): void;
  /** The waiter was interrupted, whether it had been served or not. */
  abandoned?(request: Request): void;
  /** The one thread that can end the wait, if there is such a thread. Deadlocks are found by it. */
  blocker?(): Thread | undefined;
  /** A waiter has joined the queue, changed priority, or left it unserved. */
  changed?(waiter: Waiter<Request, A, E>): void;
}

/** The usual `timedOut`. */
export function timedOutOn(label: string): Effect.Effect<never, KernelError<"EAGAIN">> {
  return fail("EAGAIN", `timed out waiting for ${label}`);
}

/** Tells Effect's supervisor hook that this wait is the kernel's and not the host's. */
export const KERNEL_WAIT: { readonly blockedOn: object } = { blockedOn: Object.freeze({}) };

/** The waiter between `wait` and the running of its result, which is the very next step. */
let arriving: Waiter<unknown, unknown, unknown>;
/**
 * A waiter that has served, for the next wait. Among thousands of threads a new one would outlive
 * the young generation, and copying it would cost more than the wait.
 */
let spare: Waiter<unknown, unknown, unknown> | undefined;

/** Puts the waiter that `wait` has just made into its queue. `resume` gets its outcome. */
export function block(
  resume: (outcome: Effect.Effect<unknown, unknown>) => void,
): Waiter<unknown, unknown, unknown> {
  return arriving.enter(resume);
}

/** One effect serves every wait, so that blocking allocates little more than its waiter. */
export const BLOCK: Effect.Effect<unknown, unknown> = Effect.callback(block, KERNEL_WAIT);

export class WaitQueue<Request = void, A = void, E = never> extends PriorityList<
  Waiter<Request, A, E>
> {
  readonly policy: WaitPolicy<Request, A, E>;

  constructor(policy: NoInfer<WaitPolicy<Request, A, E>>) {
    super();
    this.policy = policy;
  }

  /**
   * Blocks the caller for up to `timeout` microseconds. Run the result at once: the caller's test
   * of the object and this wait are one atomic step. An oops in the interrupt context.
   */
  wait(caller: Caller, timeout: number, request: Request): Effect.Effect<A, E> {
    const thread = caller.asThread("wait");
    thread.kernel.scheduler.prepareToBlock();
    arriving = spare ?? new Waiter();
    spare = undefined;
    arriving.prepare(this as WaitQueue<unknown, unknown, unknown>, thread, request, timeout);
    return BLOCK as Effect.Effect<A, E>;
  }

  completeAll(outcome: Effect.Effect<A, E>): void {
    for (let waiter = this.first; waiter !== undefined; waiter = this.first) {
      waiter.complete(outcome);
    }
  }
}

/** What a thread needs to know of its waiters, whatever they wait for. */
export interface Wait {
  readonly purpose: string;
  readonly deadline: number;
  readonly blocker: Thread | undefined;
  /** The index in its thread's `waits`. */
  slot: number;
  followPriority(): void;
  /** `suspend` takes the time limit off a wait for an object. */
  cancelTimeout(): void;
  /** Whether time alone ends the wait. */
  readonly isDelay: boolean;
  abandon(): void;
  /** Its outcome has been taken for good, and nothing refers to it any more. */
  recycle(): void;
}

/** As an effect, it is the clean-up that Effect runs if the fiber is interrupted. */
class Waiter<Request, A, E>
  extends Effectable.Class<void>
  implements Listed<Waiter<Request, A, E>>, Task, Wait
{
  level: number = UNLISTED;
  next: Waiter<Request, A, E> = this;
  previous: Waiter<Request, A, E> = this;
  slot = 0;
  thread!: Thread;
  request!: Request;
  #queue!: WaitQueue<Request, A, E>;
  #timeout = Infinity;
  #resume: ((outcome: Effect.Effect<A, E>) => void) | undefined;
  #alarm: Alarm | undefined;
  #outcome: Effect.Effect<A, E> | undefined;
  /** A time-out lets its thread's pending hand-offs go first, once. */
  #mayGiveWay = false;

  prepare(
    queue: WaitQueue<Request, A, E>,
    thread: Thread,
    request: Request,
    timeout: number,
  ): void {
    this.#queue = queue;
    this.thread = thread;
    this.request = request;
    this.#timeout = timeout;
    this.#outcome = undefined;
    this.#mayGiveWay = false;
  }

  recycle(): void {
    spare = this as Waiter<unknown, unknown, unknown>;
  }

  get purpose(): string {
    return this.#queue.policy.purpose;
  }

  get deadline(): number {
    return this.#alarm?.isArmed ? this.#alarm.deadline : Infinity;
  }

  get isStale(): boolean {
    return this.#outcome === undefined;
  }

  get isDelay(): boolean {
    return Object.is(this.#queue, this.thread.kernel.delays);
  }

  get blocker(): Thread | undefined {
    return this.#queue.policy.blocker?.();
  }

  enter(resume: (outcome: Effect.Effect<A, E>) => void): this {
    const { thread } = this;
    const timeout = this.#timeout;
    this.#resume = resume;
    this.#queue.push(this, thread.priority);
    thread.addWait(this);
    if (timeout !== Infinity) {
      this.#alarm ??= new Alarm(() => this.#expire());
      thread.kernel.arm(this.#alarm, thread.kernel.clock.now() + timeout);
    }
    thread.kernel.tracer?.waitBegan(thread, this);
    this.#queue.policy.changed?.(this);
    if (this.blocker !== undefined) reportDeadlock(thread);
    // A `race` goes on to its next fiber, which must not run ahead of a thread that this call woke.
    thread.kernel.scheduler.reschedule();
    return this;
  }

  /** Ends the wait with this result. Never runs the waiter inline. */
  complete(outcome: Effect.Effect<A, E>): void {
    this.#leave();
    this.#outcome = outcome;
    this.thread.kernel.tracer?.woke(this.thread);
    this.thread.kernel.scheduler.enqueue(this.thread, this);
  }

  run(): void {
    if (this.#outcome === undefined) return;
    if (this.#mayGiveWay && this.thread.tasks.size > 0) {
      // So `Effect.timeout` never reports a `put` as timed out when its message has gone through.
      this.#mayGiveWay = false;
      this.thread.kernel.scheduler.pause(this.thread, this, false);
      return;
    }
    this.#outcome = this.#queue.policy.atResume?.() ?? this.#outcome;
    this.#resume?.(this.#outcome);
  }

  followPriority(): void {
    this.#queue.push(this, this.thread.priority);
    this.#queue.policy.changed?.(this);
  }

  cancelTimeout(): void {
    if (this.#alarm !== undefined) this.thread.kernel.disarm(this.#alarm);
  }

  asEffect(): Effect.Effect<void> {
    return Exit.succeed(this.abandon());
  }

  /** The fiber was interrupted before it took its result, or before it had one. */
  abandon(): void {
    const outcome = this.#outcome;
    // Its task stays queued, so the end of its thread may abandon it a second time.
    if (outcome === undefined && this.level === UNLISTED) return;
    this.#outcome = undefined;
    if (this.level !== UNLISTED) {
      this.#leave();
      this.#queue.policy.changed?.(this);
    } else if (Exit.isExit(outcome) && Exit.isSuccess(outcome)) {
      this.#queue.policy.giveBack?.(outcome.value as A, this.thread);
    }
    this.#queue.policy.abandoned?.(this.request);
  }

  #expire(): void {
    this.#mayGiveWay = true;
    this.complete(this.#queue.policy.timedOut(this.request));
    this.#queue.policy.changed?.(this);
  }

  #leave(): void {
    this.#queue.remove(this);
    this.thread.removeWait(this);
    this.cancelTimeout();
    this.thread.kernel.tracer?.waitEnded(this.thread, this);
  }
}
