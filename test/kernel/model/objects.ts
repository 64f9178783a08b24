/**
 * A reference model of each kernel object. A method has the name and the arguments of the call that
 * it stands for, and gives its result or its error code. One that may block is a generator.
 */
import { PollState } from "brezza";
import { Line } from "./cpu.ts";

const whenServed = (giveBack) => (waiter) => {
  if (waiter.state === "served") giveBack(waiter.result);
};

class Pollable {
  watchers = new Line();

  constructor(cpu) {
    this.cpu = cpu;
  }

  notify(state = this.state) {
    const watcher = this.watchers.first;
    this.watchers.remove(watcher);
    watcher?.hear(state);
  }
}

export class Semaphore extends Pollable {
  takers = new Line();

  constructor(cpu, { count, limit }) {
    super(cpu);
    this.units = count;
    this.limit = limit;
  }

  get state() {
    return this.units > 0 ? PollState.SEM_AVAILABLE : 0;
  }

  give() {
    if (this.takers.first) return this.takers.first.serve();
    this.units = Math.min(this.units + 1, this.limit);
    this.notify();
  }

  *take(timeout) {
    if (this.units > 0) return void this.units--;
    if (timeout === 0) return "EBUSY";
    const abandoned = whenServed((error) => error ?? this.give());
    return yield* this.cpu.wait(this.takers, timeout, { timedOut: "EAGAIN", abandoned });
  }

  reset() {
    this.units = 0;
    for (const taker of this.takers.all) taker.serve("EAGAIN");
  }

  count() {
    return this.units;
  }
}

export class Mutex {
  waiters = new Line();
  owner = undefined;
  depth = 0;

  constructor(cpu) {
    this.cpu = cpu;
    cpu.mutexes.push(this);
  }

  *lock(timeout) {
    this.owner ??= this.cpu.current;
    if (this.owner === this.cpu.current) return void this.depth++;
    if (timeout === 0) return "EBUSY";
    const abandoned = whenServed(() => this.#passOn());
    return yield* this.cpu.wait(this.waiters, timeout, { timedOut: "EAGAIN", abandoned });
  }

  unlock() {
    if (this.owner === undefined) return "EINVAL";
    if (this.owner !== this.cpu.current) return "EPERM";
    if (--this.depth === 0) this.#passOn();
  }

  #passOn() {
    const next = this.waiters.first;
    this.owner = next?.thread;
    this.depth = next ? 1 : 0;
    next?.serve();
  }
}

/** What a FIFO and a message queue share. Items are numbers. */
class ItemQueue extends Pollable {
  items = [];
  readers = new Line();

  deliver(item, end) {
    if (this.readers.first) return this.readers.first.serve(item);
    this.items.splice(end === "front" ? 0 : this.items.length, 0, item);
    this.notify();
  }

  awaitItem(timeout, timedOut) {
    const abandoned = whenServed((item) => typeof item === "number" && this.deliver(item, "front"));
    return this.cpu.wait(this.readers, timeout, { timedOut, abandoned });
  }
}

export class Fifo extends ItemQueue {
  get state() {
    return this.items.length > 0 ? PollState.FIFO_DATA_AVAILABLE : 0;
  }

  put(item) {
    this.deliver(item, "back");
  }

  allocPut(item) {
    this.put(item);
  }

  putList(items) {
    if (items.length === 0) return "EINVAL";
    for (const item of items) this.put(item);
  }

  *get(timeout) {
    if (this.items.length > 0 || timeout === 0) return this.items.shift() ?? null;
    return yield* this.awaitItem(timeout, null);
  }

  cancelWait() {
    this.readers.first?.serve(null);
    this.notify(PollState.CANCELLED);
  }

  peekHead() {
    return this.items[0] ?? null;
  }

  peekTail() {
    return this.items.at(-1) ?? null;
  }
}

export class Msgq extends ItemQueue {
  writers = new Line();

  constructor(cpu, { maxMsgs }) {
    super(cpu);
    this.maxMsgs = maxMsgs;
  }

  get state() {
    return this.items.length > 0 ? PollState.MSGQ_DATA_AVAILABLE : 0;
  }

  *put(item, timeout) {
    if (this.numFree() > 0) return this.deliver(item, "back");
    if (timeout === 0) return "ENOMSG";
    return yield* this.cpu.wait(this.writers, timeout, { timedOut: "EAGAIN", item });
  }

  *get(timeout) {
    if (this.items.length === 0)
      return timeout === 0 ? "ENOMSG" : yield* this.awaitItem(timeout, "EAGAIN");
    const item = this.items.shift();
    const writer = this.writers.first;
    if (writer && this.numFree() > 0) {
      this.deliver(writer.request.item, "back");
      writer.serve();
    }
    yield* this.cpu.holding(() => this.deliver(item, "front"));
    return item;
  }

  purge() {
    this.items = [];
    for (const waiter of [...this.readers.all, ...this.writers.all]) waiter.serve("ENOMSG");
  }

  peekAt(index) {
    return this.items[index] ?? "ENOMSG";
  }

  numUsed() {
    return this.items.length;
  }

  numFree() {
    return Math.max(0, this.maxMsgs - this.items.length);
  }
}

/** The `bytes` of a request are what a writer has left, or what a reader has so far. */
export class Pipe extends Pollable {
  ring = [];
  readers = new Line();
  writers = new Line();

  constructor(cpu, { size }) {
    super(cpu);
    this.size = size;
  }

  get state() {
    return this.ring.length > 0 ? PollState.PIPE_DATA_AVAILABLE : 0;
  }

  *put(data, least, timeout) {
    const bytes = [...data];
    const written = () => data.length - bytes.length;
    const wanted = this.readers.all.map(({ request }) => request.size - request.bytes.length);
    if (least > data.length) return ["EINVAL", []];
    if (timeout === 0 && sum(wanted) + this.writeAvail() < least) return ["EIO", []];
    this.#feedReaders(bytes);
    this.#buffer(bytes);
    if (isOver(written(), data.length, least, timeout)) return written();
    const timedOut = () =>
      written() >= least ? written() : ["EAGAIN", [...data].slice(0, written())];
    return yield* this.cpu.wait(this.writers, timeout, { size: data.length, bytes, timedOut });
  }

  *get(size, least, timeout) {
    const offered = this.writers.all.map(({ request }) => request.bytes.length);
    if (least > size) return ["EINVAL", []];
    if (timeout === 0 && sum(offered) + this.readAvail() < least) return ["EIO", []];
    const bytes = this.ring.splice(0, size);
    this.#serveWriters((rest) => bytes.push(...rest.splice(0, size - bytes.length)));
    this.#serveWriters((rest) => this.#buffer(rest));
    const abandoned = () => this.#giveBack([...bytes]);
    if (isOver(bytes.length, size, least, timeout)) {
      yield* this.cpu.holding(abandoned);
      return bytes;
    }
    const timedOut = () => (bytes.length >= least ? bytes : ["EAGAIN", bytes]);
    return yield* this.cpu.wait(this.readers, timeout, { size, bytes, timedOut, abandoned });
  }

  flush() {
    this.ring = [];
    this.#serveWriters((rest) => rest.splice(0));
  }

  bufferFlush() {
    this.ring = [];
    this.#serveWriters((rest) => this.#buffer(rest));
  }

  readAvail() {
    return this.ring.length;
  }

  writeAvail() {
    return Math.max(0, this.size - this.ring.length);
  }

  #feedReaders(source) {
    for (const reader of this.readers.all) {
      const { size, bytes } = reader.request;
      bytes.push(...source.splice(0, size - bytes.length));
      if (bytes.length === size) reader.serve(bytes);
    }
  }

  #serveWriters(takeFrom) {
    for (const writer of this.writers.all) {
      takeFrom(writer.request.bytes);
      if (writer.request.bytes.length === 0) writer.serve(writer.request.size);
    }
  }

  #buffer(source) {
    const piece = source.splice(0, this.writeAvail());
    this.ring.push(...piece);
    if (piece.length > 0) this.notify();
  }

  #giveBack(bytes) {
    this.#feedReaders(bytes);
    this.ring.unshift(...bytes);
    if (bytes.length > 0) this.notify();
  }
}

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

function isOver(moved, size, least, timeout) {
  return timeout === 0 || moved === size || (least > 0 && moved >= least);
}

export class Event {
  word = 0;
  /** In the order of arrival. */
  waiters = [];

  constructor(cpu) {
    this.cpu = cpu;
  }

  test(mask) {
    return (this.word & mask) >>> 0;
  }

  setMasked(events, mask) {
    const previous = this.test(mask);
    this.word = (this.word & ~mask) | (events & mask);
    for (const { line, matched } of this.waiters) if (matched()) line.first?.serve(matched());
    return previous;
  }

  post(events) {
    return this.setMasked(events, events);
  }

  set(events) {
    return this.setMasked(events, ~0);
  }

  clear(events) {
    return this.setMasked(0, events);
  }

  wait(mask, timeout, { reset }) {
    return this.#until(() => this.test(mask), mask, timeout, reset);
  }

  waitAll(mask, timeout, { reset }) {
    const matched = () => (this.test(mask) === mask >>> 0 ? this.test(mask) : 0);
    return this.#until(matched, mask, timeout, reset);
  }

  *#until(matched, mask, timeout, reset) {
    if (mask === 0) return 0;
    if (reset) this.word = 0;
    if (matched() || timeout === 0) return matched();
    const line = new Line();
    this.waiters.push({ line, matched });
    return yield* this.cpu.wait(line, timeout, { timedOut: 0 });
  }
}

export class Timer {
  waiters = new Line();
  expiries = 0;

  constructor(cpu, handlers) {
    this.cpu = cpu;
    this.handlers = handlers;
  }

  get isRunning() {
    return this.cpu.alarms.has(this.alarm);
  }

  start(duration, period) {
    if (duration === Infinity) return;
    this.expiries = 0;
    this.#arm(duration, period || Infinity);
  }

  stop() {
    if (!this.isRunning) return;
    this.cpu.alarms.remove(this.alarm);
    this.handlers.stop?.();
    this.#wakeOne();
  }

  status() {
    const { expiries } = this;
    this.expiries = 0;
    return expiries;
  }

  *statusSync() {
    if (this.expiries > 0 || !this.isRunning) return this.status();
    const abandoned = whenServed(() => this.expiries > 0 && this.#wakeOne());
    return yield* this.cpu.wait(this.waiters, Infinity, { abandoned });
  }

  remaining() {
    return this.isRunning ? this.alarm.at - this.cpu.now : 0;
  }

  #arm(delay, period) {
    this.cpu.alarms.remove(this.alarm);
    this.alarm = this.cpu.after(delay, () => {
      this.#arm(period, period);
      this.expiries++;
      this.handlers.expiry?.();
      this.#wakeOne();
    });
  }

  #wakeOne() {
    this.waiters.first?.serve(() => this.status());
  }
}

export class Signal extends Pollable {
  signaled = false;
  result = 0;

  get state() {
    return this.signaled ? PollState.SIGNALED : 0;
  }

  raise(result) {
    Object.assign(this, { signaled: true, result });
    this.notify();
  }

  reset() {
    this.signaled = false;
  }

  check() {
    return { signaled: this.signaled, result: this.result };
  }
}

/** Collects a state for each source, until it is stopped. */
export class Watch {
  constructor(sources, level, onHeard) {
    this.entries = sources.map((source) => ({
      source,
      state: 0,
      hear(state) {
        this.state = state;
        onHeard();
      },
    }));
    this.moveTo(level);
  }

  moveTo(level) {
    for (const entry of this.entries) if (!entry.state) entry.source.watchers.add(entry, level);
  }

  stop() {
    for (const entry of this.entries) entry.source.watchers.remove(entry);
    return this.entries.map(({ state }) => state);
  }
}

export function* poll(cpu, sources, timeout) {
  const verdict = (states) => {
    if (states.includes(PollState.CANCELLED)) return ["EINTR", states];
    return states.some(Boolean) ? states : ["EAGAIN", states];
  };
  const present = sources.map(({ state }) => state);
  if (present.some(Boolean) || timeout === 0) return verdict(present);

  const line = new Line();
  const report = () => verdict(watch.stop());
  const watch = new Watch(sources, cpu.current.level, () => line.first?.serve(report));
  const abandoned = () => {
    const heard = watch.stop();
    for (const source of sources.filter(({ state }, index) => state && heard[index]))
      source.notify();
  };
  const moved = (level) => watch.moveTo(level);
  return yield* cpu.wait(line, timeout, { timedOut: report, abandoned, moved });
}
