/**
 * A thread: one Effect fiber and all that it forks, at one priority. Its life is
 * `new -> alive -> ending -> dead`, where `ending` lasts as long as its finalizers run.
 */

import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Alarm } from "./alarms.ts";
import { Caller, type Privilege } from "./caller.ts";
import type { Domain } from "./domain.ts";
import type { KernelError, Oops } from "./errors.ts";
import { type AnyFiber, forkFor, withCaller } from "./fiber-context.ts";
import type { Contended } from "./priority.ts";
import { type Listed, UNLISTED } from "./priority-list.ts";
import { Ring } from "./ring.ts";
import { type Body, toEffect } from "./routine.ts";
import type { Task } from "./scheduler.ts";
import { type SleepQueue, wakeup } from "./sleep.ts";
import type { ObjectRecord } from "./syscall/objects.ts";
import type { ResourcePool } from "./syscall/pool.ts";
import { timedOutOn, type Wait, WaitQueue } from "./wait-queue.ts";

export interface ThreadSettings {
  readonly name: string;
  readonly priority: number;
  readonly privilege: Privilege;
  readonly pool?: ResourcePool | undefined;
  /** A thread that the runtime keeps for an app. It ends after the app's own, and is not worth a report. */
  readonly isHelper?: boolean;
  /** Its end is a fault of its domain. */
  readonly isEssential?: boolean;
}

let lastId = 0;

export class Thread extends Caller implements Listed<Thread> {
  level: number = UNLISTED;
  next: Thread = this;
  previous: Thread = this;

  readonly id: number = ++lastId;
  readonly name: string;
  readonly isHelper: boolean;
  readonly isEssential: boolean;
  state: "new" | "alive" | "ending" | "dead" = "new";
  /** What it was given, and what it runs at while a mutex raises it. */
  basePriority: number;
  priority: number;
  isSuspended = false;
  /** How many times it has locked the scheduler. */
  lockDepth = 0;
  /** Microseconds of CPU time so far. */
  busy = 0;

  readonly tasks = new Ring<Task>();
  readonly fibers = new Set<AnyFiber>();
  /** What its fibers wait for, in no order. */
  readonly waits: Wait[] = [];
  /** The objects that it has permission to use. */
  readonly held = new Set<ObjectRecord>();
  /** The object that stands for this thread, once somebody has asked for one. */
  record: ObjectRecord | undefined;
  sleepers: SleepQueue | undefined;
  /** The mutexes that it owns and that others wait for. */
  contended: Set<Contended> | undefined;

  readonly #body: Body;
  #joiners: WaitQueue<void, void, KernelError<"EAGAIN">> | undefined;
  #startAlarm: Alarm | undefined;
  readonly #onDeath: (() => void)[] = [];

  constructor(domain: Domain, body: Body, settings: ThreadSettings) {
    super(domain, settings.privilege, settings.pool);
    this.#body = body;
    this.name = settings.name;
    this.basePriority = settings.priority;
    this.priority = settings.priority;
    this.isEssential = settings.isEssential ?? false;
    this.isHelper = settings.isHelper ?? false;
    domain.threads.add(this);
  }

  override get label(): string {
    return `thread "${this.name}"`;
  }

  get isPreemptible(): boolean {
    return this.priority >= 0 && this.lockDepth === 0;
  }

  /** Nothing that its last call did asks it to give way or to end. */
  get mayGoOn(): boolean {
    return this.state === "alive" && !this.kernel.scheduler.switchPending;
  }

  get joiners(): WaitQueue<void, void, KernelError<"EAGAIN">> {
    this.#joiners ??= new WaitQueue({
      purpose: `for ${this.label} to end`,
      timedOut: () => timedOutOn(`${this.label} to end`),
      blocker: () => this,
    });
    return this.#joiners;
  }

  /** Blocks until the thread is dead. */
  get ended(): Effect.Effect<void> {
    return withCaller((caller) =>
      this.state === "dead"
        ? Effect.void
        : Effect.orDie(this.joiners.wait(caller, Infinity, undefined)),
    );
  }

  override asThread(): Thread {
    return this;
  }

  override oops(error: Oops): void {
    super.oops(error);
    this.abort();
  }

  /** The listener may run in the interrupt context. */
  onDeath(listener: () => void): void {
    this.#onDeath.push(listener);
  }

  /** Makes a new thread ready after `delay` microseconds. Does nothing to one that has started. */
  start(delay = 0): this {
    if (this.state !== "new" || delay === Infinity) return this;
    if (delay > 0) {
      this.#startAlarm ??= new Alarm(() => this.start());
      this.kernel.arm(this.#startAlarm, this.kernel.clock.now() + delay);
      return this;
    }
    this.#cancelStart();
    this.state = "alive";
    this.kernel.scheduler.enqueue(this, { run: () => this.#enter() });
    return this;
  }

  /** It can still be handed a result, but runs only after `resume`. Its time limits are cancelled. */
  suspend(): void {
    if (this.state === "ending" || this.state === "dead") return;
    this.isSuspended = true;
    this.kernel.scheduler.withdraw(this);
    this.#cancelStart();
    // As in Zephyr, a sleep is a suspension with a time limit, so `resume` ends it.
    wakeup(this);
    for (const wait of this.waits) if (!wait.isDelay) wait.cancelTimeout();
  }

  resume(): void {
    this.isSuspended = false;
    this.kernel.scheduler.admit(this);
  }

  /**
   * Interrupts all its fibers, here and now. Unless a finalizer has to wait, the thread is dead
   * when this returns. Harmless to repeat.
   */
  abort(): void {
    if (this.state === "ending" || this.state === "dead") return;
    this.state = "ending";
    if (this.isEssential && !this.domain.isEnding) {
      this.domain.fault(new Error(`the essential ${this.label} has ended`));
    }
    this.resume();
    this.#windDown();
  }

  /** Ends the thread without running any more of its code, finalizers included. */
  kill(): void {
    if (this.state === "dead") return;
    this.state = "dead";
    this.#cancelStart();
    for (const wait of [...this.waits]) wait.abandon();
    for (const fiber of this.fibers) this.kernel.hostOperations.cancel(fiber);
    this.fibers.clear();
    while (this.tasks.size > 0) this.tasks.shift().abandon?.();
    this.kernel.scheduler.withdraw(this);
    this.domain.threads.delete(this);
    this.#joiners?.completeAll(Effect.void);
    this.record?.retire();
    for (const record of this.held) record.revoke(this);
    for (const listener of this.#onDeath.splice(0)) listener();
  }

  /** Accounts for a stretch in which it ran. */
  charge(start: number, end: number): void {
    this.busy += end - start;
    this.domain.account.busy += end - start;
    this.kernel.tracer?.ran(this, start, end);
    if (end - start > this.domain.longestRun) {
      this.domain.fault(
        `watchdog: ${this.label} did not let the scheduler run for ${Math.round((end - start) / 1000)} ms`,
      );
    }
  }

  addWait(wait: Wait): void {
    wait.slot = this.waits.push(wait) - 1;
  }

  removeWait(wait: Wait): void {
    const last = this.waits.pop() as Wait;
    if (last === wait) return;
    this.waits[wait.slot] = last;
    last.slot = wait.slot;
  }

  #cancelStart(): void {
    if (this.#startAlarm !== undefined) this.kernel.disarm(this.#startAlarm);
  }

  #enter(): void {
    let reported: { readonly error: unknown } | undefined;
    const report = (cause: Cause.Cause<unknown>): void => {
      const error = Cause.squash(cause);
      if (Cause.hasInterruptsOnly(cause) || (reported !== undefined && reported.error === error))
        return;
      reported = { error };
      this.domain.fault(error);
    };
    // A failure is reported before the finalizers run, because they may never end.
    const body = Effect.onError(toEffect(this.#body), (cause) => Effect.sync(() => report(cause)));
    forkFor(this)(Effect.scoped(body)).addObserver((exit) => {
      if (Exit.isFailure(exit)) report(exit.cause);
      this.abort();
    });
  }

  /** Interrupts the fibers that are left, and looks again when they have ended: a finalizer may fork. */
  #windDown(): void {
    const fibers = [...this.fibers];
    if (fibers.length === 0) {
      this.kill();
      return;
    }
    this.kernel.scheduler.nest(this, () => {
      for (const fiber of fibers) fiber.interruptUnsafe();
    });
    let running = fibers.length;
    for (const fiber of fibers) {
      fiber.addObserver(() => {
        if (--running === 0) this.#windDown();
      });
    }
  }
}

/** Starts a thread that the runtime keeps for a domain, with the use of all its objects. */
export function startHelper(domain: Domain, name: string, priority: number, body: Body): Thread {
  const { pool } = domain;
  return new Thread(domain, body, {
    name,
    priority,
    pool,
    privilege: "domain",
    isHelper: true,
  }).start();
}
