/** Work that a service's thread does for apps, in order. A job that has begun ends even if its app does. */
import * as Effect from "effect/Effect";
import { Inbox } from "../../drivers/inbox.ts";
import { Completion } from "../../kernel/completion.ts";
import { Oops } from "../../kernel/errors.ts";

interface Job {
  /** Gone once nobody waits for the result. */
  work: Effect.Effect<unknown, unknown> | undefined;
  readonly done: Completion<unknown, unknown>;
}

/** Each may hold what one system call moves. */
const MOST_WAITING_JOBS = 64;

export class JobQueue {
  /** The body of the thread. */
  readonly serve: Effect.Effect<never>;
  readonly #name: string;
  readonly #waiting = new Set<Job>();
  readonly #inbox: Inbox<Job>;

  /** `name` finishes the sentence "thread X waits for ...". */
  constructor(name: string) {
    this.#name = name;
    this.#inbox = new Inbox(`for work on ${name}`);
    const batch = Effect.flatMap(this.#inbox.takeAll, (jobs) =>
      Effect.forEach(jobs, (job) => this.#perform(job), { discard: true }),
    );
    this.serve = Effect.forever(batch, { disableYield: true });
  }

  /** Blocks until the job is done. One that has not begun is dropped if its caller is interrupted. */
  submit<A, E>(work: Effect.Effect<A, E>): Effect.Effect<A, E> {
    if (this.#waiting.size >= MOST_WAITING_JOBS)
      throw new Oops(`${MOST_WAITING_JOBS} calls may wait for ${this.#name} at a time`);
    const job: Job = { work, done: new Completion(`for ${this.#name}`) };
    this.#waiting.add(job);
    this.#inbox.put(job);
    const withdraw = Effect.sync(() => {
      job.work = undefined;
      this.#waiting.delete(job);
    });
    return Effect.onInterrupt(job.done.wait(), () => withdraw) as Effect.Effect<A, E>;
  }

  /** For when the thread has ended. */
  completeAll(outcome: Effect.Effect<never, unknown>): void {
    for (const { done } of this.#waiting) done.complete(outcome);
  }

  #perform(job: Job): Effect.Effect<void> {
    if (job.work === undefined) return Effect.void;
    return Effect.map(Effect.result(job.work), (result) => {
      this.#waiting.delete(job);
      job.done.complete(Effect.fromResult(result));
    });
  }
}
