/**
 * Who runs next. A thread is a queue of tasks, each of which resumes one of its fibers. The running
 * thread stays at the front of its level, which is how a preempted thread keeps its place.
 */
import { META_PRIORITY, PriorityList, UNLISTED } from "./priority-list.ts";
import type { Thread } from "./thread.ts";

export interface Task {
  run(): void;
  /** Called instead of `run` if the thread is killed first. */
  abandon?(): void;
  /** Its fiber has been interrupted, so it is no reason for its thread to stay ready. */
  readonly isStale?: boolean;
}

export class Scheduler {
  /** The running thread; none in the interrupt context. */
  current: Thread | undefined;
  /** The running thread must give way before its current kernel call returns. */
  switchPending = false;
  /** When the running thread's time slice is over. */
  sliceEnd = Infinity;
  /** Effect steps since the running fiber was resumed or last entered the kernel. */
  steps = 0;
  /** Kernel calls since the running fiber was resumed. */
  calls = 0;

  readonly #ready = new PriorityList<Thread>();
  readonly #onReady: () => void;
  /** The thread that was stopped in mid-run, without having blocked or yielded. */
  #paused: Thread | undefined;
  /** The running thread gives up the CPU at its next pause, even if it is cooperative. */
  #hasLetGo = false;
  /** A fiber of the running thread has yielded, so the thread goes to the back of its level. */
  #hasYielded = false;

  constructor(onReady: () => void) {
    this.#onReady = onReady;
  }

  /** Queues a task behind the thread's others. A thread that becomes ready joins the back of its level. */
  enqueue(thread: Thread, task: Task): void {
    if (thread.state === "dead") return;
    thread.tasks.push(task);
    this.admit(thread);
  }

  /** Queues a fiber that has yielded or been forked. */
  yield(thread: Thread, task: Task): void {
    if (thread === this.current) this.#hasYielded = true;
    this.enqueue(thread, task);
  }

  /**
   * Queues the rest of the running fiber without giving up the CPU or the thread's place. With
   * `first`, no other fiber of the thread gets in before it.
   */
  pause(thread: Thread, task: Task, first: boolean): void {
    if (thread.state === "dead") return;
    if (first) thread.tasks.unshift(task);
    else thread.tasks.push(task);
    this.admit(thread);
    this.#paused = thread;
  }

  /** Queues a task ahead of the thread's others. */
  enqueueFirst(thread: Thread, task: Task): void {
    if (thread.state === "dead") return;
    thread.tasks.unshift(task);
    this.admit(thread);
  }

  /** Makes the thread ready if it has something to run and may run. */
  admit(thread: Thread): void {
    if (thread.level !== UNLISTED || thread.isSuspended || thread.tasks.size === 0) return;
    // It was suspended in mid-run, and so has lost the CPU.
    if (thread === this.#paused) this.#paused = undefined;
    this.#ready.push(thread, thread.priority);
    this.reschedule();
    this.#onReady();
  }

  /** Takes a suspended or dead thread out of the ready queue. */
  withdraw(thread: Thread): void {
    this.#ready.remove(thread);
    if (thread === this.current) this.switchPending = true;
  }

  /** Moves a ready thread to the back of the level that its priority now names. */
  requeue(thread: Thread): void {
    if (thread.level !== UNLISTED) this.#ready.push(thread, thread.priority);
    this.reschedule();
  }

  /** A switch point: the running thread gives way if it is preemptible and no longer first. */
  reschedule(): void {
    const { current } = this;
    if (current?.isPreemptible && this.#ready.first !== current) this.switchPending = true;
  }

  /** A switch point even for a cooperative thread, though not under the scheduler lock. */
  rescheduleCooperative(): void {
    const { current } = this;
    if (current?.lockDepth !== 0 || this.#ready.first === current) return;
    this.switchPending = true;
    this.#hasLetGo = true;
  }

  /** Threads that `work` makes ready do not preempt the running one until its next switch point. */
  withoutSwitching<A>(work: () => A): A {
    const { switchPending } = this;
    const result = work();
    this.switchPending = switchPending;
    return result;
  }

  /** The running fiber is about to block. Nothing may stop it between its test and its wait. */
  prepareToBlock(): void {
    this.switchPending = false;
    this.steps = 0;
  }

  pick(now: number): Thread | undefined {
    const first = this.#ready.first;
    const paused = this.#paused;
    if (paused === undefined || paused.level === UNLISTED || first?.priority === META_PRIORITY)
      return first;
    if (!paused.isPreemptible) return this.#hasLetGo ? first : paused;
    if (now < this.sliceEnd) return first;
    this.#ready.push(paused, paused.priority);
    this.#paused = undefined;
    return this.#ready.first;
  }

  /** Runs the thread's next task, until that fiber blocks, yields, pauses or ends. */
  run(thread: Thread, now: number): void {
    // A thread that the supervisor has cut in on goes on afterwards as if it had not.
    const cutInOn =
      thread.priority === META_PRIORITY && this.#paused !== thread ? this.#paused : undefined;
    if (cutInOn === undefined) {
      if (thread !== this.#paused) this.restartSlice(thread, now);
      this.#hasLetGo = false;
    }
    this.#paused = undefined;
    this.current = thread;
    this.switchPending = false;
    this.steps = 0;
    this.calls = 0;
    this.#hasYielded = false;
    thread.tasks.shift().run();
    this.current = undefined;
    this.switchPending = false;
    while (thread.tasks.size > 0 && thread.tasks.at(0).isStale) thread.tasks.shift();
    if (thread.tasks.size === 0) this.#ready.remove(thread);
    else if (!this.#hasYielded) this.#paused = thread;
    else if (thread !== this.#paused) this.requeue(thread);
    if (cutInOn !== undefined) this.#paused = cutInOn;
  }

  restartSlice(thread: Thread, now: number): void {
    const { length, fromPriority } = thread.domain.timeSlice;
    this.sliceEnd = thread.priority >= fromPriority ? now + length : Infinity;
  }

  /**
   * Runs `work` at once and without preemption, as `thread` or else as an interrupt, in the middle
   * of whatever runs now. Its end is a switch point.
   */
  nest<A>(thread: Thread | undefined, work: () => A): A {
    const { current, switchPending } = this;
    const paused = this.#paused;
    this.current = thread;
    this.switchPending = false;
    this.steps = 0;
    if (thread !== undefined) thread.lockDepth++;
    try {
      return work();
    } finally {
      if (thread !== undefined) thread.lockDepth--;
      this.current = current;
      this.switchPending = switchPending || current?.isSuspended === true;
      if (this.#paused !== undefined) this.#paused = paused;
      this.reschedule();
    }
  }
}
