/** The `ei` service: it runs the apps' models, and ends each with its app, however that ends. */

import { resolve } from "node:path";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { Oops } from "../../kernel/errors.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { namedObject, type ObjectRecord } from "../../kernel/syscall/objects.ts";
import type { CpuAccounts } from "../cpu-load/accounts.ts";
import type { Probe } from "../probe/probe.ts";
import { servicePart } from "../supervisor/domain-part.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import { EI, type Loaded, MODELS, type ModelCall, type Models } from "./calls.ts";
import type { EngineOptions } from "./engines/engine.ts";
import { ModelThread } from "./model-thread.ts";

/** Each is a process. */
const MOST_MODELS = 8;

interface Host {
  readonly kernel: Kernel;
  readonly supervisor: Supervisor;
  readonly accounts: CpuAccounts;
  readonly probe: Probe;
}

export class ModelService {
  readonly #host: Host;
  readonly #loaded = new WeakMap<Domain, Map<number, ModelThread>>();
  /** None until an app loads a model. */
  #running: Completion<Domain> | undefined;
  #lastId = 0;

  constructor(host: Host) {
    this.#host = host;
  }

  /** The service for an app whose paths start at this folder. */
  recordFor(folder: string): ObjectRecord {
    return namedObject(EI, MODELS, this.modelsFor(folder));
  }

  /** The same, for the runtime to use on an app's behalf. */
  modelsFor(folder: string): Models {
    return {
      resolve: (path) => resolve(folder, path),
      load: (owner, path, options) => this.#load(owner, path, options),
      use: (owner, id, job) => this.#find(owner, id).submit(job),
      infer: (owner, id, job) => {
        const model = this.#find(owner, id);
        return Effect.map(model.submit(job), (inference) => {
          const { probe } = this.#host;
          if (probe.isWatched)
            probe.show({
              event: "inference",
              t: probe.now,
              app: owner.name,
              model: model.thread.name,
              inference,
            });
          return inference;
        });
      },
      unload: (owner, id) => this.#unload(owner, id),
    };
  }

  #start(): Completion<Domain> {
    const { kernel, supervisor } = this.#host;
    const next = (): Completion<Domain> => new Completion(`for the service ${EI} to start`);
    const body = withCaller(({ domain }) => {
      this.#running?.complete(Exit.succeed(domain));
      domain.onClose(() => {
        this.#running = next();
      });
      return Effect.never;
    });
    supervisor.startService(EI, servicePart(kernel, EI, body));
    return next();
  }

  #load(owner: Domain, path: string, options: EngineOptions): ModelCall<Loaded> {
    const models = this.#modelsOf(owner);
    this.#running ??= this.#start();
    return Effect.flatMap(this.#running.wait(), (service) => {
      if (models.size >= MOST_MODELS)
        throw new Oops(`an app may have ${MOST_MODELS} models loaded`);
      const id = ++this.#lastId;
      const model = new ModelThread(service, this.#host.accounts, path, options);
      models.set(id, model);
      return Effect.onError(
        model.submit(async ({ engine }) => ({ id, info: structuredClone(engine.info) })),
        () => Effect.sync(() => void this.#unload(owner, id)),
      );
    });
  }

  /** Gives the wait for its process to be gone. */
  #unload(owner: Domain, id: number): Effect.Effect<void> {
    const { thread } = this.#find(owner, id);
    this.#modelsOf(owner).delete(id);
    thread.abort();
    return thread.ended;
  }

  #find(owner: Domain, id: number): ModelThread {
    const model = this.#modelsOf(owner).get(id);
    if (model === undefined) throw new Oops("this model has been unloaded");
    return model;
  }

  #modelsOf(owner: Domain): Map<number, ModelThread> {
    const known = this.#loaded.get(owner);
    if (known !== undefined) return known;
    const models = new Map<number, ModelThread>();
    this.#loaded.set(owner, models);
    owner.onClose(() => {
      for (const { thread } of models.values()) thread.abort();
    });
    return models;
  }
}
