/** Runs an app's handlers, each call in a thread of its own, and bounds what waits for one. */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Ring } from "../../../kernel/ring.ts";
import { settle } from "../../../kernel/routine.ts";
import type { BrickContext } from "../brick.ts";

export const MOST_MESSAGE_BYTES: number = 10 * 1024 * 1024;
const MOST_RUNNING = 64;
const MOST_UNANSWERED = 1024;
const MOST_UNANSWERED_BYTES = 64 * 1024 * 1024;

const STOPPED = new Error("the handler was stopped");

export class Busy extends Error {
  constructor() {
    super("the app is busy; try again later");
  }
}

export class Handlers {
  readonly #context: BrickContext;
  readonly #waiting = new Ring<() => void>();
  #running = 0;
  #unanswered = 0;
  #unansweredBytes = 0;

  constructor(context: BrickContext) {
    this.#context = context;
  }

  get isBusy(): boolean {
    return (
      Math.max(this.#unanswered, this.#waiting.size) >= MOST_UNANSWERED ||
      this.#unansweredBytes >= MOST_UNANSWERED_BYTES
    );
  }

  /** Counts a message or a request until it is answered. Rejects with `Busy` past the limits. */
  async admit<A>(bytes: number, answer: () => Promise<A>): Promise<A> {
    if (this.isBusy) throw new Busy();
    this.#unanswered++;
    this.#unansweredBytes += bytes;
    try {
      return await answer();
    } finally {
      this.#unanswered--;
      this.#unansweredBytes -= bytes;
    }
  }

  /** Calls start in their order. A failure is logged and rejects, and is no fault of the app. */
  run(name: string, invoke: () => unknown): Promise<unknown> {
    const { domain, log, spawn } = this.#context;
    return new Promise((resolve, reject) => {
      const report = (exit: Exit.Exit<unknown, unknown>): void => {
        if (Exit.isSuccess(exit)) resolve(exit.value);
        else if (!Cause.hasInterruptsOnly(exit.cause)) {
          const error = Cause.squash(exit.cause);
          log("warn", `the handler of ${name} failed: ${domain.describe(error)}`);
          reject(error);
        }
      };
      const stopped = (): void => reject(STOPPED);
      const body = Effect.exit(Effect.scoped(Effect.suspend(() => settle(invoke()))));
      this.#waiting.push(() => {
        if (domain.isEnding) return stopped();
        this.#running++;
        spawn(`web_ui ${name}`, Effect.map(body, report)).onDeath(() => {
          stopped();
          this.#running--;
          this.#startWaiting();
        });
      });
      this.#startWaiting();
    });
  }

  #startWaiting(): void {
    while (this.#running < MOST_RUNNING && this.#waiting.size > 0) this.#waiting.shift()();
  }
}
