/**
 * The reference scheduler: Zephyr's rules on plain arrays, sharing no code with the kernel. A thread
 * is a generator, and each bare `yield` is a point at which another thread may run.
 */

/** The result of a call that lost to the `Effect.timeout` or `Effect.race` around it. */
export const LOST = "lost";

/** Ordered by rank, then by arrival. */
export class Line {
  #entries = [];

  get all() {
    return this.#entries.map(({ member }) => member);
  }

  get first() {
    return this.#entries[0]?.member;
  }

  has(member) {
    return this.all.includes(member);
  }

  add(member, rank) {
    this.remove(member);
    this.#entries.push({ member, rank });
    this.#entries.sort((left, right) => left.rank - right.rank);
  }

  remove(member) {
    this.#entries = this.#entries.filter((entry) => entry.member !== member);
  }
}

class Waiter {
  /** "waiting", "served", "timed out" or "abandoned". */
  state = "waiting";

  constructor(thread, line, request) {
    Object.assign(this, { thread, line, request, cpu: thread.cpu });
  }

  /** A function as the result is called when the thread runs. */
  serve(result, state = "served") {
    Object.assign(this, { result, state });
    this.thread.wake();
    this.#leave();
  }

  abandon() {
    if (this.state === "waiting") {
      this.state = "abandoned";
      this.#leave();
    }
    this.request.abandoned?.(this);
  }

  #leave() {
    this.line.remove(this);
    this.cpu.alarms.remove(this.alarm);
    this.cpu.inheritPriorities();
  }
}

export class Thread {
  isBlocked = false;
  isSuspended = false;
  isDead = false;
  lockDepth = 0;
  sleepers = new Line();
  joiners = new Line();

  constructor(cpu, priority, body) {
    Object.assign(this, { cpu, basePriority: priority, level: priority, routine: body() });
    cpu.threads.push(this);
    this.wake();
  }

  get isPreemptible() {
    return this.level >= 0 && this.lockDepth === 0;
  }

  get pendingWaiter() {
    return this.waiter?.state === "waiting" ? this.waiter : undefined;
  }

  wake() {
    this.isBlocked = false;
    this.#admit();
  }

  moveTo(level) {
    this.level = level;
    if (this === this.cpu.current) this.cpu.restartSlice();
    if (this.cpu.ready.has(this)) this.cpu.ready.add(this, level);
    this.pendingWaiter?.line.add(this.waiter, level);
    this.pendingWaiter?.request.moved?.(level);
  }

  abort() {
    if (this.isDead) return;
    this.isDead = true;
    this.cpu.withdraw(this);
    this.undo?.();
    this.waiter = undefined;
    for (const joiner of this.joiners.all) joiner.serve();
  }

  suspend() {
    this.isSuspended = true;
    this.cpu.withdraw(this);
    this.wakeup();
    this.cpu.alarms.remove(this.waiter?.alarm);
  }

  resume() {
    this.isSuspended = false;
    this.#admit();
  }

  wakeup() {
    const sleeper = this.sleepers.first;
    const deadline = sleeper?.request.deadline;
    sleeper?.serve(() => (deadline === Infinity ? -1 : Math.max(0, deadline - this.cpu.now)));
  }

  *join(timeout) {
    const caller = this.cpu.current;
    if (this.isDead) return;
    if (timeout === 0) return "EBUSY";
    if (caller === this || this.pendingWaiter?.line === caller.joiners) return "EDEADLK";
    return yield* this.cpu.wait(this.joiners, timeout, { timedOut: "EAGAIN" });
  }

  priority() {
    return this.level;
  }

  prioritySet(priority) {
    const { cpu } = this;
    this.basePriority = priority;
    cpu.inheritPriorities();
    if (!cpu.ready.has(this)) return;
    cpu.ready.add(this, this.level);
    if (cpu.current.lockDepth === 0 && cpu.ready.first !== cpu.current) cpu.current = undefined;
  }

  #admit() {
    const { ready } = this.cpu;
    if (this.isBlocked || this.isSuspended || this.isDead || ready.has(this)) return;
    ready.add(this, this.level);
  }
}

export class Cpu {
  now = 0;
  threads = [];
  mutexes = [];
  ready = new Line();
  alarms = new Line();
  /** The thread that has the CPU and has not let go of it. */
  current = undefined;
  isInInterrupt = false;
  #slice;
  #sliceEnd = Infinity;

  constructor(slice) {
    this.#slice = slice || Infinity;
  }

  runUntilEndOf(main) {
    while (!main.isDead) {
      this.interrupt(() => this.#fireDueAlarms());
      const thread = this.#pick();
      if (thread === undefined) {
        this.now = this.alarms.first.at;
        continue;
      }
      if (thread !== this.current) this.restartSlice();
      this.current = thread;
      if (thread.routine.next().done) thread.abort();
    }
  }

  /** Runs a function, or a generator function that does not wait, in the interrupt context. */
  interrupt(body) {
    const { isInInterrupt } = this;
    this.isInInterrupt = true;
    const result = body();
    const value = result?.next ? result.next().value : result;
    this.isInInterrupt = isInInterrupt;
    return value;
  }

  restartSlice() {
    this.#sliceEnd = this.now + this.#slice;
  }

  after(delay, fire) {
    const alarm = { at: this.now + delay, fire };
    if (delay !== Infinity) this.alarms.add(alarm, alarm.at);
    return alarm;
  }

  withdraw(thread) {
    this.ready.remove(thread);
    if (thread === this.current) this.current = undefined;
  }

  /** Each thread runs at its own priority, or that of the best waiter for a mutex that it owns. */
  inheritPriorities() {
    for (const thread of this.threads) {
      const lent = this.mutexes
        .filter(({ owner }) => owner === thread)
        .flatMap(({ waiters }) => waiters.all.map((waiter) => waiter.thread.level));
      const level = Math.min(thread.basePriority, ...lent);
      if (level === thread.level) continue;
      thread.moveTo(level);
      this.inheritPriorities();
    }
  }

  /**
   * Blocks in the line. The limit of an Effect combinator only makes the thread ready: the waiter
   * leaves the line when the thread runs, and a result that it is handed until then still counts.
   */
  *wait(line, timeout, request = {}) {
    const thread = this.current;
    const waiter = new Waiter(thread, line, request);
    const { via, limit = Infinity } = thread.call ?? {};
    let limitCameFirst = false;
    const armLimit = () =>
      this.after(limit, () => {
        limitCameFirst = waiter.state === "waiting";
        thread.wake();
      });

    let limitAlarm = via === "race" ? armLimit() : undefined;
    const giveUp = () => {
      this.alarms.remove(limitAlarm);
      waiter.abandon();
    };
    waiter.alarm = this.after(timeout, () => waiter.serve(request.timedOut, "timed out"));
    line.add(waiter, thread.level);
    thread.waiter = waiter;
    this.inheritPriorities();
    // `Effect.timeout` starts its clock after the call, so a thread that the call woke runs first.
    if (via === "timeout" && thread.isPreemptible && this.ready.first !== thread)
      yield* this.holding(giveUp);
    if (waiter.state === "waiting") {
      limitAlarm ??= armLimit();
      thread.isBlocked = true;
      this.withdraw(thread);
      yield* this.holding(giveUp, thread);
    }

    thread.waiter = undefined;
    if (limitCameFirst && waiter.state !== "served") {
      giveUp();
      return LOST;
    }
    this.alarms.remove(limitAlarm);
    return typeof waiter.result === "function" ? waiter.result() : waiter.result;
  }

  /** A switch point inside a call, with what to undo if the thread is aborted there. */
  *holding(undo, thread = this.current) {
    if (this.isInInterrupt) return;
    thread.undo = undo;
    yield;
    thread.undo = undefined;
  }

  *sleep(duration) {
    const request = { timedOut: 0, deadline: this.now + duration };
    if (duration > 0) return yield* this.wait(this.current.sleepers, duration, request);
    this.yield();
    return 0;
  }

  yield() {
    this.ready.add(this.current, this.current.level);
    this.current = undefined;
  }

  *busyWait(duration) {
    const end = this.now + duration;
    while (this.now < end) {
      const sliceEnd = this.current.isPreemptible ? this.#sliceEnd : Infinity;
      this.now = Math.min(end, sliceEnd, this.alarms.first?.at ?? Infinity);
      yield;
    }
  }

  lock() {
    this.current.lockDepth++;
  }

  unlock() {
    this.current.lockDepth--;
  }

  #fireDueAlarms() {
    while (this.alarms.first?.at <= this.now) {
      const alarm = this.alarms.first;
      this.alarms.remove(alarm);
      alarm.fire();
    }
  }

  #pick() {
    if (this.current?.isPreemptible === false) return this.current;
    if (this.current !== undefined && this.now >= this.#sliceEnd) this.yield();
    return this.ready.first;
  }
}
