/** A one-shot or periodic timer. Periods count from the last deadline, so it never drifts. */
import type * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Alarm } from "./alarms.ts";
import type { Caller } from "./caller.ts";
import type { Kernel } from "./kernel.ts";
import { WaitQueue } from "./wait-queue.ts";

/** Further behind than this, as after the process was stopped, missed expiries are only counted. */
const MOST_PERIODS_BEHIND = 64;

const NOT_READ_YET = Exit.succeed(0);

/** Both run in the interrupt context. */
export interface TimerHooks {
  onExpiry?: (() => void) | undefined;
  onStop?: (() => void) | undefined;
}

export class Timer {
  /** Told of each expiry, before the hook. */
  observer: (() => void) | undefined;
  readonly #kernel: Kernel;
  readonly #hooks: TimerHooks;
  readonly #alarm = new Alarm(() => this.#expire());
  readonly #waiters: WaitQueue<void, number>;
  #period = Infinity;
  #status = 0;

  constructor(kernel: Kernel, label: string, hooks: TimerHooks) {
    this.#kernel = kernel;
    this.#hooks = hooks;
    this.#waiters = new WaitQueue({
      purpose: `for ${label} to expire`,
      timedOut: () => NOT_READ_YET,
      atResume: () => Exit.succeed(this.takeStatus()),
      giveBack: (status) => {
        this.#status += status;
        if (this.#status > 0) this.#wakeOne();
      },
    });
  }

  /** When it expires next, in microseconds since boot. Nothing if it is stopped. */
  get deadline(): number | undefined {
    return this.#alarm.isArmed ? this.#alarm.deadline : undefined;
  }

  start(duration: number, period: number): void {
    if (duration === Infinity) return;
    this.#status = 0;
    this.#period = period === 0 ? Infinity : period;
    this.#kernel.arm(this.#alarm, this.#kernel.clock.now() + Math.max(1, duration));
  }

  stop(): void {
    if (!this.#alarm.isArmed) return;
    this.#kernel.disarm(this.#alarm);
    this.#hooks.onStop?.();
    this.#wakeOne();
  }

  /** The expiries since the status was last read. */
  takeStatus(): number {
    const status = this.#status;
    this.#status = 0;
    return status;
  }

  statusSync(caller: Caller): Effect.Effect<number> {
    if (this.#status > 0 || !this.#alarm.isArmed) return Exit.succeed(this.takeStatus());
    return this.#waiters.wait(caller, Infinity, undefined);
  }

  release(): void {
    this.#kernel.disarm(this.#alarm);
    this.#waiters.completeAll(NOT_READ_YET);
  }

  #expire(): void {
    const { deadline } = this.#alarm;
    const behind = Math.floor((this.#kernel.clock.now() - deadline) / this.#period);
    const expiries = behind > MOST_PERIODS_BEHIND ? behind + 1 : 1;
    if (this.#period !== Infinity)
      this.#kernel.arm(this.#alarm, deadline + expiries * this.#period);
    this.#status += expiries;
    this.observer?.();
    this.#hooks.onExpiry?.();
    this.#wakeOne();
  }

  #wakeOne(): void {
    this.#waiters.first?.complete(NOT_READ_YET);
  }
}
