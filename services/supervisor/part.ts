import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { LogLevel } from "../../kernel/domain.ts";

/** One run of an app, as its parts see it. Each of these may be called from the interrupt context. */
export interface Attempt {
  log(level: LogLevel, message: string): void;
  fault(reason: string): void;
  /** The part has ended by itself, and well. */
  finish(): void;
}

/** A program that belongs to an app. An app's parts start in order, and stop in reverse. */
export interface Part {
  /** Returns when the next part may start. Closing the scope stops it, and takes a bounded time. */
  start(attempt: Attempt): Effect<void, never, Scope>;
}

/** How long a part may take to stop by itself, as in App Lab. */
export const GRACE_MILLIS = 5000;
