/** The service's thread for one model. It does an app's jobs in order, and ends the model when it ends. */
import { basename } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Inbox } from "../../drivers/inbox.ts";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { Thread } from "../../kernel/thread.ts";
import type { CpuAccounts, ProcessAccount } from "../cpu-load/accounts.ts";
import { messageOf } from "../files/input-error.ts";
import { cpuTimeOf } from "../process/process-stats.ts";
import { EI, type ModelCall } from "./calls.ts";
import type { EngineOptions } from "./engines/engine.ts";
import { ModelError } from "./model.ts";
import type { RunningModel } from "./running-model.ts";

interface Job {
  /** Gone once nobody waits for the result. */
  work: ((model: RunningModel) => Promise<unknown>) | undefined;
  readonly done: Completion<never, ModelError>;
}

/** Each may hold a window of 2 MiB. */
const MOST_WAITING_JOBS = 64;

function asModelError(error: unknown): ModelError {
  return error instanceof ModelError ? error : new ModelError("ENOEXEC", messageOf(error));
}

export class ModelThread {
  readonly thread: Thread;
  readonly #name: string;
  readonly #accounts: CpuAccounts;
  readonly #model: Promise<RunningModel>;
  readonly #closing = new AbortController();
  readonly #waiting = new Set<Job>();
  readonly #inbox: Inbox<Job>;
  #process: { readonly pid: number; readonly account: ProcessAccount } | undefined;

  constructor(domain: Domain, accounts: CpuAccounts, path: string, options: EngineOptions) {
    const name = basename(path);
    this.#name = name;
    this.#accounts = accounts;
    this.#inbox = new Inbox(`for work on ${name}`);
    this.#model = import("./running-model.ts").then(({ RunningModel }) =>
      RunningModel.open(path, { ...options, signal: this.#closing.signal }),
    );
    this.#model.catch(() => {});

    const serve = Effect.flatMap(this.#inbox.takeAll, (jobs) =>
      Effect.forEach(jobs, (job) => this.#perform(job), { discard: true }),
    );
    const body = Effect.ensuring(
      Effect.forever(serve, { disableYield: true }),
      Effect.promise(() => this.#close()),
    );
    const { priority, pool } = domain;
    this.thread = new Thread(domain, body, {
      name,
      priority,
      pool,
      privilege: "supervisor",
    }).start();
    this.thread.onDeath(() => {
      // A thread that is killed, or aborted before its first step, runs no finalizer.
      void this.#close();
      for (const { done } of this.#waiting) done.complete(this.#unloaded());
    });
  }

  /** Blocks until the job is done. One that has not begun is dropped if its caller is interrupted. */
  submit<Result>(work: (model: RunningModel) => Promise<Result>): ModelCall<Result> {
    if (this.thread.state === "dead") return this.#unloaded();
    if (this.#waiting.size >= MOST_WAITING_JOBS)
      throw new Oops(`${MOST_WAITING_JOBS} calls may wait for ${this.#name} at a time`);
    const job: Job = { work, done: new Completion(`for the model ${this.#name}`) };
    this.#waiting.add(job);
    this.#inbox.put(job);
    return Effect.onInterrupt(job.done.wait(), () =>
      Effect.sync(() => {
        job.work = undefined;
        this.#waiting.delete(job);
      }),
    );
  }

  #perform(job: Job): Effect.Effect<void> {
    if (job.work === undefined) return Effect.void;
    const { work } = job;
    const attempt = async (): Promise<unknown> => {
      const model = await this.#model;
      return work(model).finally(() => this.#account(model.engine.pid));
    };
    return Effect.map(
      Effect.result(Effect.tryPromise({ try: attempt, catch: asModelError })),
      (result) => {
        this.#waiting.delete(job);
        job.done.complete(Effect.fromResult(result) as ModelCall<never>);
      },
    );
  }

  /** The model's process counts towards the service's CPU load, except where time is not real. */
  #account(pid: number | undefined): void {
    if (pid === this.#process?.pid || this.thread.kernel.clock.isVirtual) return;
    this.#process?.account.close();
    this.#process =
      pid === undefined
        ? undefined
        : { pid, account: this.#accounts.openProcess(EI, () => cpuTimeOf(pid)) };
  }

  async #close(): Promise<void> {
    this.#closing.abort();
    await this.#model.then(
      (model) => model.close(),
      () => {},
    );
    this.#account(undefined);
  }

  #unloaded(): ModelCall<never> {
    return Exit.fail(new ModelError("EPIPE", `${this.#name} has been unloaded`));
  }
}
