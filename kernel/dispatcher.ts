/**
 * The loop that runs the kernel on Node: fire what is due, run the best thread, and let the event
 * loop have a turn about once a millisecond so that I/O is served. With nothing to do it sleeps.
 */
import { performance } from "node:perf_hooks";
import { type Alarm, Alarms } from "./alarms.ts";
import type { Clock, VirtualClock } from "./clock.ts";
import { HostOperations } from "./host-operations.ts";
import { Scheduler } from "./scheduler.ts";

/** How long threads may keep the event loop waiting, in microseconds. */
const HOST_SLICE = 1000;
/** In virtual time a slice is counted in tasks, so that promise reactions come at the same points in every run. */
const VIRTUAL_SLICE_TASKS = 64;

export class Dispatcher {
  readonly clock: Clock;
  readonly scheduler: Scheduler = new Scheduler(() => this.kick());
  readonly hostOperations: HostOperations = new HostOperations(() => this.kick());
  /** Called in virtual time when every thread waits and nothing is left to wake one. */
  onStall: () => void = () => {};

  readonly #alarms = new Alarms();
  #state: "asleep" | "requested" | "draining" | "halted" = "asleep";
  /** When the event loop is next due a turn, on the host's clock. */
  #hostTurn = 0;
  /** Virtual time runs only while somebody waits for it. */
  #demand = 0;
  #stallReported = false;
  #mustYield = false;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  /** False while a host callback runs. */
  get isDraining(): boolean {
    return this.#state === "draining";
  }

  arm(alarm: Alarm, deadline: number): void {
    this.#alarms.arm(alarm, deadline);
    this.kick();
  }

  disarm(alarm: Alarm): void {
    if (!alarm.isArmed) return;
    this.#alarms.disarm(alarm);
    this.kick();
  }

  /** The next time at which the running thread must let the loop look around. */
  get checkpoint(): number {
    const { scheduler } = this;
    const sliceEnd = scheduler.current?.isPreemptible ? scheduler.sliceEnd : Infinity;
    const due = Math.min(this.#alarms.nextDeadline, sliceEnd);
    return this.clock.isVirtual ? due : Math.min(due, this.#hostTurn);
  }

  /** Lets a virtual-time kernel run until the returned function is called. */
  demand(): () => void {
    this.#demand++;
    this.#stallReported = false;
    this.kick();
    return () => {
      this.#demand--;
    };
  }

  /** For an alarm that has run an app's callback: its promise reactions go before anything else. */
  yieldToHost(): void {
    this.#mustYield = true;
  }

  /** Has the loop run once the current host callback, the interrupt, has ended. */
  kick(): void {
    if (this.#state !== "asleep") return;
    this.#state = "requested";
    if (this.#hostNow() >= this.#hostTurn) setImmediate(this.#drainAfterHostTurn);
    else queueMicrotask(this.clock.isVirtual ? this.#drainAfterReactions : this.#drain);
  }

  /** Ends the loop for good, leaving nothing that keeps the process alive. */
  halt(): void {
    this.#state = "halted";
    this.hostOperations.stopWaiting();
    if (!this.clock.isVirtual) this.clock.wakeAt(Infinity, this.#wake);
  }

  #hostNow(): number {
    return this.clock.isVirtual ? performance.now() * 1000 : this.clock.now();
  }

  readonly #wake = (): void => {
    if (this.#state === "asleep") this.#drainAfterHostTurn();
  };

  readonly #drainAfterHostTurn = (): void => {
    this.#hostTurn = this.#hostNow() + HOST_SLICE;
    this.#drain();
  };

  /** A tick that a microtask asks for comes when all microtasks are done. */
  readonly #drainAfterReactions = (): void => process.nextTick(this.#drain);

  readonly #drain = (): void => {
    if (this.#state === "halted") return;
    this.#state = "draining";
    let hasMore = true;
    try {
      hasMore = this.#runSlice();
    } finally {
      if (this.#state === "draining") this.#state = "asleep";
      if (hasMore) this.kick();
    }
  };

  /** Returns true if it stopped only because the host is due its turn. */
  #runSlice(): boolean {
    const { clock, scheduler } = this;
    const alarms = this.#alarms;
    let now = clock.now();
    let tasks = 0;
    let isSettled = true;
    while (this.#state === "draining" && (!clock.isVirtual || this.#demand > 0)) {
      if (alarms.nextDeadline <= now) {
        this.#mustYield = false;
        alarms.fireDue(now);
        if (this.#mustYield) return true;
        now = clock.now();
        isSettled = false;
      }
      if (clock.isVirtual ? tasks++ === VIRTUAL_SLICE_TASKS : now >= this.#hostTurn) return true;

      const thread = scheduler.pick(now);
      if (thread !== undefined) {
        const start = now;
        scheduler.run(thread, start);
        now = clock.now();
        thread.charge(start, now);
        isSettled = false;
      } else if (!clock.isVirtual) {
        clock.wakeAt(alarms.nextDeadline, this.#wake);
        break;
      } else if (!isSettled) {
        // What has run may have started a promise, whose reactions belong to this instant.
        return true;
      } else if (this.#skipIdleTime(clock)) {
        now = clock.now();
      } else break;
    }
    return false;
  }

  /** Returns false if only the host can give the kernel something to do. */
  #skipIdleTime(clock: VirtualClock): boolean {
    const host = this.hostOperations.poll();
    if (host !== "clear") return host === "delivered";
    const stalled = !this.#alarms.anyActive && !this.hostOperations.any;
    if (stalled && !this.#stallReported) {
      this.#stallReported = true;
      this.onStall();
      return true;
    }
    this.#stallReported = stalled;
    if (this.#alarms.nextDeadline === Infinity) return false;
    clock.skipTo(this.#alarms.nextDeadline);
    return true;
  }
}
