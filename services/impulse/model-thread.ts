/** The service's thread for one model. It does an app's jobs in order, and ends the model when it ends. */

import { basename } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Domain } from "../../kernel/domain.ts";
import { Thread } from "../../kernel/thread.ts";
import type { CpuAccounts, ProcessAccount } from "../cpu-load/accounts.ts";
import { messageOf } from "../files/input-error.ts";
import { cpuTimeOf } from "../process/process-stats.ts";
import { JobQueue } from "../supervisor/job-queue.ts";
import { EI, type ModelCall } from "./calls.ts";
import type { EngineOptions } from "./engines/engine.ts";
import { ModelError } from "./model.ts";
import type { RunningModel } from "./running-model.ts";

function asModelError(error: unknown): ModelError {
  return error instanceof ModelError ? error : new ModelError("ENOEXEC", messageOf(error));
}

export class ModelThread {
  readonly thread: Thread;
  readonly #name: string;
  readonly #accounts: CpuAccounts;
  readonly #model: Promise<RunningModel>;
  readonly #closing = new AbortController();
  readonly #jobs: JobQueue;
  #process: { readonly pid: number; readonly account: ProcessAccount } | undefined;

  constructor(domain: Domain, accounts: CpuAccounts, path: string, options: EngineOptions) {
    const name = basename(path);
    this.#name = name;
    this.#accounts = accounts;
    this.#jobs = new JobQueue(`the model ${name}`);
    this.#model = import("./running-model.ts").then(({ RunningModel }) =>
      RunningModel.open(path, { ...options, signal: this.#closing.signal }),
    );
    this.#model.catch(() => {});

    const body = Effect.ensuring(
      this.#jobs.serve,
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
      this.#jobs.completeAll(this.#unloaded());
    });
  }

  submit<Result>(work: (model: RunningModel) => Promise<Result>): ModelCall<Result> {
    if (this.thread.state === "dead") return this.#unloaded();
    const attempt = async (): Promise<Result> => {
      const model = await this.#model;
      return work(model).finally(() => this.#account(model.engine.pid));
    };
    return this.#jobs.submit(Effect.tryPromise({ try: attempt, catch: asModelError }));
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
