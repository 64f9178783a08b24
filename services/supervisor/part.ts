import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { LogSink } from "../logs/throttle.ts";

/** One run of an app, as one of its parts sees it. Each of these may be called from the interrupt context. */
export interface Attempt extends LogSink {
  /** How long a part may take to stop by itself. */
  readonly graceMillis: number;
  fault(reason: string): void;
  /** A fault that no restart can mend. */
  giveUp(reason: string): void;
  /** The part has ended by itself, and well. */
  finish(): void;
  /** The part has had to be killed. `what` says what did not happen in the grace period. */
  overstayed(what: string): void;
  /** The part runs in this process. */
  setPid(pid: number): void;
}

/** Something that belongs to a run of an app. Parts start in order, and stop in reverse. Programs come last, and stop together. */
export interface Part {
  /** The app ends when all its programs have finished. */
  readonly isProgram?: boolean;
  /** Returns when the next part may start. Closing the scope stops it, and takes a bounded time. */
  start(attempt: Attempt): Effect<void, never, Scope>;
}
