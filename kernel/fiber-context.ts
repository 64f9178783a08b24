/**
 * Ties Effect's fibers to kernel threads, through Effect's public `Scheduler` and `Supervisor`
 * interfaces. Forked fibers inherit both, and so belong to the thread that forked them.
 */
import * as Context from "effect/Context";
import * as Effect from "effect/Effect";
import { type Fiber, getCurrent } from "effect/Fiber";
import * as EffectScheduler from "effect/Scheduler";
import * as EffectSupervisor from "effect/Supervisor";
import { Alarm } from "./alarms.ts";
import type { Caller } from "./caller.ts";
import type { Thread } from "./thread.ts";

export type AnyFiber = Fiber<unknown, unknown>;

/** A fiber that makes no kernel call still lets timers, I/O and its siblings in after this many steps. */
const STEP_BUDGET = 128;

/** Fibers whose last wait was for children of their own, as in a `race`. */
const awaitingChildren = new WeakSet<AnyFiber>();

let readCaller: (scheduler: EffectScheduler.Scheduler) => Caller | undefined;

/** App code can reach its fiber's scheduler, so the caller behind it is a private field. */
class FiberScheduler implements EffectScheduler.Scheduler, EffectScheduler.SchedulerDispatcher {
  readonly executionMode = "async";
  readonly #caller: Caller;
  readonly #thread: Thread | undefined;
  /** Why `shouldYield` said yes, for the `scheduleTask` that Effect calls next. */
  #pausing: "preempted" | "budget" | "interrupted" | "resumed" | undefined;

  static {
    readCaller = (scheduler) => (#caller in scheduler ? scheduler.#caller : undefined);
  }

  constructor(caller: Caller, thread: Thread | undefined) {
    this.#caller = caller;
    this.#thread = thread;
  }

  shouldYield(fiber: AnyFiber): boolean {
    if (this.#thread === undefined) return false;
    const { scheduler } = this.#thread.kernel;
    // Effect resumes a fiber inline from a promise or a `Deferred`: send it through the ready queue.
    if (scheduler.current !== this.#thread) {
      // Its children end in its own thread, so what resumes such a fiber from outside is an interruption.
      this.#pausing = awaitingChildren.has(fiber) ? "interrupted" : "resumed";
      return true;
    }
    if (scheduler.switchPending) this.#pausing = "preempted";
    else if (++scheduler.steps > STEP_BUDGET) this.#pausing = "budget";
    else return false;
    return true;
  }

  makeDispatcher(): this {
    return this;
  }

  scheduleTask(run: () => void): void {
    const thread = this.#thread;
    const pausing = this.#pausing;
    this.#pausing = undefined;
    if (thread === undefined || pausing === undefined) {
      this.#scheduleErrand(run);
      return;
    }
    const { scheduler, hostOperations } = thread.kernel;
    if (pausing === "preempted" || pausing === "budget") {
      scheduler.pause(thread, { run }, pausing === "preempted");
    } else if (!hostOperations.holdResult(thread, run)) {
      // An interruption must reach a `race`'s fibers before they take what they have been handed.
      if (pausing === "interrupted") scheduler.enqueueFirst(thread, { run });
      else scheduler.enqueue(thread, { run });
    }
  }

  /** Only the dispatcher runs tasks. */
  flush(): void {}

  /**
   * A yield, a fork, or the wake-ups of a `Queue`, `Semaphore` or `Latch`. Other threads may depend on
   * those, so without a thread to run it, it runs as an interrupt. No fiber of a dead thread goes on there.
   */
  #scheduleErrand(run: () => void): void {
    const thread = this.#thread;
    const { kernel, domain } = this.#caller;
    const abandon = (): void =>
      kernel.arm(new Alarm(() => domain.isClosed || run()), kernel.clock.now());
    if (thread === undefined || thread.state === "dead") abandon();
    else kernel.scheduler.yield(thread, { run, abandon });
  }
}

/** Keeps the thread's set of fibers, and tells a virtual clock which of them wait on the host. */
function supervisorOf(thread: Thread): EffectSupervisor.Supervisor {
  const { kernel } = thread;
  const { hostOperations, clock } = kernel;
  return {
    onStart: (fiber) => thread.fibers.add(fiber),
    onEnd: (fiber) => thread.fibers.delete(fiber),
    onBlock: (fiber, blockedOn) => {
      if (blockedOn instanceof Set) awaitingChildren.add(fiber);
      else awaitingChildren.delete(fiber);
      if (blockedOn === undefined && clock.isVirtual) hostOperations.begin(fiber, thread);
    },
    onUnblock: (fiber) => {
      if (!clock.isVirtual) return;
      if (kernel.isDraining) hostOperations.cancel(fiber);
      else hostOperations.finish(fiber);
    },
  };
}

export function callerOf(fiber: AnyFiber): Caller {
  const caller = readCaller(fiber.cache.scheduler);
  if (caller !== undefined) return caller;
  throw new Error(
    "a brezza call ran outside any thread; use yield* in the app, or irq.handler() for a callback",
  );
}

/** The thread whose fiber is running, if a fiber is and it has one. */
export function currentThread(): Thread | undefined {
  const fiber = getCurrent();
  const caller = fiber && readCaller(fiber.cache.scheduler);
  const thread = caller?.kernel.scheduler.current;
  return thread === caller ? thread : undefined;
}

/** Runs kernel code as whoever runs the effect. */
export function withCaller<A, E>(
  body: (caller: Caller) => Effect.Effect<A, E>,
): Effect.Effect<A, E> {
  return Effect.withFiber((fiber) => body(callerOf(fiber)));
}

/** Starts a fiber in a thread. Call it only while that thread is current. */
export type Fork = <A, E>(effect: Effect.Effect<A, E>) => Fiber<A, E>;

export function forkFor(thread: Thread): Fork {
  return Effect.runForkWith(
    thread.domain.context.pipe(
      Context.add(EffectScheduler.Scheduler, new FiberScheduler(thread, thread)),
      Context.add(EffectSupervisor.Supervisor, supervisorOf(thread)),
    ),
  );
}

/** Starts a fiber that is never paused, and never resumed by the kernel once it has stopped. */
export function forkInInterrupt<A, E>(caller: Caller, effect: Effect.Effect<A, E>): Fiber<A, E> {
  const scheduler = new FiberScheduler(caller, undefined);
  return Effect.runForkWith(caller.domain.context)(effect, { scheduler });
}
