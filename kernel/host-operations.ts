/**
 * Waits on the host (a promise, a file) in virtual time. They take none of it: the clock stands
 * still while one is in flight, and results are delivered in the order in which the waits began,
 * whatever order they came in. That is what makes a run repeat byte for byte.
 */
import type { Thread } from "./thread.ts";

/** A wait that outlasts this is for an outside event that may never come, so time goes on. */
const PATIENCE_MILLIS = 5000;

interface Operation {
  readonly thread: Thread;
  isGivenUp: boolean;
  /** Resumes the fiber. Set once the host has finished. */
  resume?: () => void;
}

export class HostOperations {
  readonly #operations = new Map<object, Operation>();
  readonly #onChange: () => void;
  /** The operation that has just finished, until Effect schedules its fiber. */
  #finishing: Operation | undefined;
  #patience: NodeJS.Timeout | undefined;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** Whether the host may yet resume a fiber. */
  get any(): boolean {
    return this.#operations.size > 0;
  }

  begin(fiber: object, thread: Thread): void {
    this.#operations.set(fiber, { thread, isGivenUp: false });
  }

  cancel(fiber: object): void {
    if (this.#operations.delete(fiber)) this.stopWaiting();
  }

  finish(fiber: object): void {
    this.#finishing = this.#operations.get(fiber);
  }

  /** Keeps the task if it resumes the fiber whose operation has just finished. */
  holdResult(thread: Thread, resume: () => void): boolean {
    const operation = this.#finishing;
    this.#finishing = undefined;
    if (operation?.thread !== thread) return false;
    operation.resume = resume;
    this.#onChange();
    return true;
  }

  /** For an idle kernel: makes the next fiber ready, or says whether the clock may move. */
  poll(): "delivered" | "waiting" | "clear" {
    for (const [fiber, operation] of this.#operations) {
      const { thread, resume } = operation;
      if (resume !== undefined) {
        this.cancel(fiber);
        thread.kernel.scheduler.enqueue(thread, { run: resume });
        return "delivered";
      }
      if (operation.isGivenUp || thread.domain.mayAwaitClock()) continue;
      this.#patience ??= setTimeout(() => this.#giveUp(operation), PATIENCE_MILLIS);
      return "waiting";
    }
    this.stopWaiting();
    return "clear";
  }

  stopWaiting(): void {
    if (this.#patience === undefined) return;
    clearTimeout(this.#patience);
    this.#patience = undefined;
  }

  #giveUp(operation: Operation): void {
    operation.isGivenUp = true;
    operation.thread.domain.log(
      "warn",
      `${operation.thread.label} has held virtual time for ${PATIENCE_MILLIS / 1000} real seconds, waiting for a promise or callback; time goes on, so this run may not repeat`,
    );
    this.stopWaiting();
    this.#onChange();
  }
}
