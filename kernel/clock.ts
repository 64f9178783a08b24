/** The one source of time: integer microseconds since boot, real or virtual. */
import { performance } from "node:perf_hooks";

export type Clock = RealClock | VirtualClock;

/** `setTimeout` counts whole milliseconds and wakes late, so it is set this much early and `Atomics.wait` ends the wait. */
const COARSE_MARGIN = 300;
/** `Atomics.wait` holds up I/O, so the event loop gets a turn after this long at most. */
const LONGEST_BLOCK = 1000;
/** By default Linux lets a sleep run this much over, to merge wake-ups. */
const TIMER_SLACK = 50;
/** Bounds the spin at the end of a wait. */
const MOST_OVERSLEEP = 150;
/** A longer delay overflows Node's 32-bit timers. */
const LONGEST_TIMEOUT_MILLIS = 2 ** 31 - 1;

export class RealClock {
  readonly isVirtual = false;
  /** When it read zero, in milliseconds on the system's monotonic clock, which all processes share. */
  readonly bootedAt: number;
  readonly #origin: number;
  readonly #idleAtBoot: number = performance.nodeTiming.idleTime;
  readonly #neverSignalled: Int32Array = new Int32Array(new SharedArrayBuffer(4));
  #blocked = 0;
  /** How much too long `Atomics.wait` sleeps here. It is asked for that much less, and a spin makes up the rest. */
  #oversleep = TIMER_SLACK;
  #coarse: { readonly deadline: number; readonly timer: NodeJS.Timeout } | undefined;
  #fine: NodeJS.Immediate | undefined;
  #deadline = Infinity;

  constructor(bootedAt?: number) {
    const origin = performance.now();
    const monotonic = Number(process.hrtime.bigint()) / 1e6;
    this.bootedAt = bootedAt ?? monotonic;
    this.#origin = origin - (monotonic - this.bootedAt);
  }

  now(): number {
    return Math.floor((performance.now() - this.#origin) * 1000);
  }

  wallMillis(): number {
    return Date.now();
  }

  /** Microseconds since boot in which the process ran no code of its own. */
  asleep(): number {
    return Math.floor((performance.nodeTiming.idleTime - this.#idleAtBoot) * 1000) + this.#blocked;
  }

  spinUntil(deadline: number): void {
    while (this.now() < deadline);
  }

  /** Calls `wake` at the deadline, never before it. Replaces the previous request. */
  wakeAt(deadline: number, wake: () => void): void {
    this.#deadline = deadline;
    if (this.#fine !== undefined || this.#coarse?.deadline === deadline) return;
    clearTimeout(this.#coarse?.timer);
    this.#coarse = undefined;
    if (deadline === Infinity) return;

    const coarseMillis = Math.floor((deadline - this.now() - COARSE_MARGIN) / 1000);
    if (coarseMillis < 1) {
      this.#fine = setImmediate(() => this.#approach(wake));
      return;
    }
    const delay = Math.min(coarseMillis, LONGEST_TIMEOUT_MILLIS);
    this.#coarse = { deadline, timer: setTimeout(() => this.#approach(wake), delay) };
  }

  #approach(wake: () => void): void {
    clearTimeout(this.#coarse?.timer);
    this.#coarse = undefined;
    this.#fine = undefined;
    const remaining = this.#deadline - this.now();
    if (remaining < COARSE_MARGIN + 1000)
      this.#block(Math.min(remaining - this.#oversleep, LONGEST_BLOCK));
    if (this.#deadline - this.now() <= this.#oversleep) this.spinUntil(this.#deadline);
    if (this.now() >= this.#deadline) wake();
    else this.wakeAt(this.#deadline, wake);
  }

  #block(duration: number): void {
    if (duration <= 0) return;
    const start = this.now();
    Atomics.wait(this.#neverSignalled, 0, 0, duration / 1000);
    const slept = this.now() - start;
    this.#blocked += slept;
    // Settles where three waits in four oversleep by less.
    const step = slept - duration > this.#oversleep ? 3 : -1;
    this.#oversleep = Math.min(MOST_OVERSLEEP, Math.max(0, this.#oversleep + step));
  }
}

/** Every virtual run starts on the same date, so that printed dates repeat too. */
const VIRTUAL_EPOCH_MILLIS = Date.UTC(2026, 0, 1);

export class VirtualClock {
  readonly isVirtual = true;
  readonly #epoch: number;
  #now = 0;
  #skipped = 0;

  constructor(epoch: number = VIRTUAL_EPOCH_MILLIS) {
    this.#epoch = epoch;
  }

  now(): number {
    return this.#now;
  }

  wallMillis(): number {
    return this.#epoch + Math.floor(this.#now / 1000);
  }

  asleep(): number {
    return this.#skipped;
  }

  spinUntil(deadline: number): void {
    this.#now = Math.max(this.#now, deadline);
  }

  skipTo(deadline: number): void {
    this.#skipped += deadline - this.#now;
    this.#now = deadline;
  }
}
