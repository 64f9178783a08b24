/** The reference model of work queues and their items. */
import { WorkFlag } from "brezza";
import { Line, Thread } from "./cpu.ts";
import { Watch } from "./objects.ts";

export class WorkQueue {
  /** Submissions, each `{ item, flushers }`. A cancelled one under a flush stays, without its item. */
  turns = [];
  idle = new Line();
  drainers = new Line();
  isBusy = false;
  isDraining = false;
  isPlugged = false;

  constructor(cpu, { priority, noYield }) {
    this.cpu = cpu;
    this.thread = new Thread(cpu, priority, () => this.#serve(noYield));
  }

  get accepts() {
    const isOwnThread = this.cpu.current === this.thread && !this.cpu.isInInterrupt;
    return this.isDraining ? isOwnThread : !this.isPlugged;
  }

  *drain({ plug }) {
    if (!plug && !this.isBusy && !this.isDraining && this.turns.length === 0) return 0;
    this.isDraining = true;
    this.isPlugged ||= plug;
    this.idle.first?.serve();
    return yield* this.cpu.wait(this.drainers, Infinity);
  }

  unplug() {
    if (!this.isPlugged) return "EALREADY";
    this.isPlugged = false;
  }

  submitToQueue(item, ...watched) {
    return item.submit(this, ...watched);
  }

  scheduleForQueue(item, delay) {
    return item.delayableBusy() & ~WorkFlag.RUNNING ? 0 : item.reschedule(this, delay);
  }

  rescheduleForQueue(item, delay) {
    return item.reschedule(this, delay);
  }

  *#serve(noYield) {
    for (;;) {
      const turn = this.turns.shift();
      if (turn === undefined) {
        this.isDraining = false;
        for (const drainer of this.drainers.all) drainer.serve(1);
        yield* this.cpu.wait(this.idle, Infinity);
        continue;
      }
      this.isBusy = true;
      if (turn.item) yield* turn.item.run();
      this.isBusy = false;
      for (const flusher of turn.flushers.all) flusher.serve(true);
      yield;
      if (!noYield) this.cpu.yield();
      yield;
    }
  }
}

/** Plain and delayable items alike. */
export class Work {
  cancellers = new Line();
  isCancelling = false;

  constructor(cpu, handler) {
    this.cpu = cpu;
    this.handler = handler;
  }

  get isDelayed() {
    return this.cpu.alarms.has(this.alarm);
  }

  busy() {
    return (
      (this.running ? WorkFlag.RUNNING : 0) |
      (this.isCancelling ? WorkFlag.CANCELING : 0) |
      (this.queued ? WorkFlag.QUEUED : 0) |
      (this.isDelayed ? WorkFlag.DELAYED : 0)
    );
  }

  submit(wanted) {
    if (this.isCancelling) return "EBUSY";
    if (this.queued) return 0;
    const queue = this.running ? this.queue : wanted;
    if (!queue.accepts) return "EBUSY";
    this.queue = queue;
    this.queued = { item: this, flushers: new Line() };
    queue.turns.push(this.queued);
    queue.idle.first?.serve();
    return this.running ? 2 : 1;
  }

  reschedule(queue, delay) {
    this.cpu.alarms.remove(this.alarm);
    if (delay === 0) return this.submit(queue);
    this.alarm = this.cpu.after(delay, () => this.submit(queue));
    return 1;
  }

  cancel() {
    const turn = this.queued;
    this.cpu.alarms.remove(this.alarm);
    this.queued = undefined;
    if (turn?.hasMarker) turn.item = undefined;
    else if (turn) this.queue.turns.splice(this.queue.turns.indexOf(turn), 1);
    this.isCancelling = this.running !== undefined;
    return this.busy();
  }

  *cancelSync() {
    const wasBusy = this.busy() !== 0;
    return this.cancel() ? yield* this.cpu.wait(this.cancellers, Infinity) : wasBusy;
  }

  *flush() {
    if (this.isDelayed) {
      this.cpu.alarms.remove(this.alarm);
      this.alarm.fire();
    }
    const turn = this.queued ?? this.running;
    if (turn === undefined) return false;
    turn.hasMarker = true;
    return yield* this.cpu.wait(turn.flushers, Infinity);
  }

  delayableRemaining() {
    return this.isDelayed ? this.alarm.at - this.cpu.now : 0;
  }

  delayableBusy = this.busy;
  cancelDelayable = this.cancel;
  cancelDelayableSync = this.cancelSync;
  flushDelayable = this.flush;

  *run() {
    this.running = this.queued;
    this.queued = undefined;
    yield* this.handler();
    this.running = undefined;
    this.isCancelling = false;
    for (const canceller of this.cancellers.all) canceller.serve(true);
  }
}

export class TriggeredWork {
  constructor(cpu, handler) {
    this.cpu = cpu;
    this.work = new Work(cpu, () => {
      const { trigger } = this;
      this.trigger = undefined;
      return handler(trigger);
    });
  }

  submit(queue, sources, timeout) {
    if (this.trigger) return "EINVAL";
    if (this.watch && this.queue !== queue) return "EADDRINUSE";
    this.cancel();
    this.queue = queue;
    const present = sources.map(({ state }) => state);
    if (timeout === 0 || present.some(Boolean)) return this.#fire(present);
    const fire = () => this.#fire(this.watch.stop());
    this.watch = new Watch(sources, Infinity, fire);
    this.alarm = this.cpu.after(timeout, fire);
  }

  cancel() {
    if (!this.watch) return "EINVAL";
    this.watch.stop();
    this.watch = undefined;
    this.cpu.alarms.remove(this.alarm);
  }

  #fire(states) {
    this.cancel();
    this.trigger = { pollResult: states.some(Boolean) ? 0 : "EAGAIN", states };
    this.work.submit(this.queue);
  }
}
