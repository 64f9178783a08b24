/** Bounds an app's log. What is past the rate is dropped, and counted. */
import { Alarm } from "../../kernel/alarms.ts";
import type { LogLevel } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { MOST_LINE_LENGTH, shortened } from "./lines.ts";

const LINES_PER_SECOND = 1000;
const BURST_LINES = 10_000;
/** A long message counts as one line for each of these. */
const LINE_LENGTH = 256;
const REPORT_MICROS = 1_000_000;

export interface LogSink {
  log(level: LogLevel, message: string): void;
  dropped(count: number): void;
}

export class LogThrottle implements LogSink {
  readonly #kernel: Kernel;
  readonly #sink: LogSink;
  readonly #report = new Alarm(() => this.flush(), true);
  #allowance: number = BURST_LINES;
  #refilledAt = 0;
  #dropped = 0;

  constructor(kernel: Kernel, sink: LogSink) {
    this.#kernel = kernel;
    this.#sink = sink;
  }

  log(level: LogLevel, message: string): void {
    const now = this.#kernel.clock.now();
    this.#allowance = Math.min(
      BURST_LINES,
      this.#allowance + ((now - this.#refilledAt) * LINES_PER_SECOND) / 1e6,
    );
    this.#refilledAt = now;
    if (this.#allowance < 1) {
      this.dropped(1);
      return;
    }
    const kept = shortened(message, MOST_LINE_LENGTH);
    this.#allowance -= Math.max(1, Math.ceil(kept.length / LINE_LENGTH));
    // An app that never lets the alarm fire still has its losses reported.
    if (this.#report.isArmed && now >= this.#report.deadline) this.flush();
    this.#sink.log(level, kept);
  }

  dropped(count: number): void {
    this.#dropped += count;
    if (!this.#report.isArmed)
      this.#kernel.arm(this.#report, this.#kernel.clock.now() + REPORT_MICROS);
  }

  /** Reports the count now. Otherwise that happens once a second. */
  flush(): void {
    this.#kernel.disarm(this.#report);
    if (this.#dropped > 0) this.#sink.dropped(this.#dropped);
    this.#dropped = 0;
  }
}

/** A throttle that reports its losses in the same log. */
export function throttled(kernel: Kernel, log: LogSink["log"]): LogThrottle {
  const dropped = (count: number): void =>
    log("warn", `${count} log lines were dropped: the limit is ${LINES_PER_SECOND} a second`);
  return new LogThrottle(kernel, { log, dropped });
}
