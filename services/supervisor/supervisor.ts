/** All that runs on a board, in the order in which it was started. */

import * as Effect from "effect/Effect";
import { Domain, type LogLevel } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { META_PRIORITY } from "../../kernel/priority-list.ts";
import { Secrets } from "../logs/secrets.ts";
import { type LogSink, throttled } from "../logs/throttle.ts";
import { type AppStatus, RUNTIME_NAME, type RuntimeEvent } from "./events.ts";
import type { Attempt, Part } from "./part.ts";
import { type Plan, type Reporter, Supervised } from "./supervised.ts";

/** A service is never given up on: the apps have nothing without it. */
const SERVICE_SETTINGS: Plan["settings"] = {
  restart: "always",
  restart_limit: Infinity,
  restart_delay: 100,
  grace: 5000,
};

/** How long one that is stopping has to itself, before the next is asked to. */
const HEAD_START_MILLIS = 2000;

export class Supervisor {
  readonly secrets = new Secrets();
  readonly #domain: Domain;
  readonly #emit: (event: RuntimeEvent) => void;
  readonly #services: Supervised[] = [];
  readonly #apps = new Map<string, Supervised>();
  /** Apps that could not be started at all. */
  readonly #refused = new Map<string, AppStatus>();

  constructor(kernel: Kernel, emit: (event: RuntimeEvent) => void) {
    this.#emit = emit;
    this.#domain = new Domain(kernel, {
      name: "supervisor",
      priority: META_PRIORITY,
      log: (level, message) => this.log(RUNTIME_NAME, level, message),
      onFault: (error) => {
        throw error;
      },
    });
  }

  get statuses(): AppStatus[] {
    const all = [
      ...this.#refused.values(),
      ...[...this.#apps.values()].map(({ status }) => status),
    ];
    return all.map((status) => this.#masked(status));
  }

  /** Those that have not ended. */
  get activeApps(): Supervised[] {
    return [...this.#apps.values()].filter(({ isOver }) => !isOver);
  }

  restartsOf(app: string): number {
    return Math.max(0, (this.#apps.get(app)?.runs ?? 0) - 1);
  }

  log(app: string, level: LogLevel, message: string): void {
    this.#emit({ t: this.#now(), app, event: "log", level, message: this.secrets.hideIn(message) });
  }

  /** A log with an app's limits, for output that is no app's. */
  throttledLog(app: string, prefix: string): LogSink {
    return throttled(this.#domain.kernel, (level, message) =>
      this.log(app, level, prefix + message),
    );
  }

  /** A service is supervised as an app is, but only its faults are reported. */
  startService(name: string, part: Part): void {
    const log: Reporter["log"] = (level, message) =>
      this.log(RUNTIME_NAME, level, `${name}: ${message}`);
    const state: Reporter["state"] = ({ state, reason }) => {
      if (reason !== undefined) log("error", `${state}: ${reason}`);
    };
    this.#services.push(
      new Supervised(
        this.#domain,
        { name, settings: SERVICE_SETTINGS, parts: [part] },
        { log, state },
      ),
    );
  }

  /** An app of this name that has not ended is restarted by the new plan, and keeps its place in the order. */
  startApp(plan: Plan): void {
    const active = this.#apps.get(plan.name);
    if (active?.isOver === false) {
      active.replace(plan);
      return;
    }
    this.#forget(plan.name);
    const reporter: Reporter = {
      log: (level, message) => this.log(plan.name, level, message),
      state: (status) => this.#report(status),
    };
    this.#apps.set(plan.name, new Supervised(this.#domain, plan, reporter));
  }

  refuseApp(app: string, reason: string): void {
    const status: AppStatus = { app, state: "failed", reason };
    this.#forget(app);
    this.#refused.set(app, status);
    this.#report(status);
  }

  /** A part that starts when each of these apps is running, or has done its work and stopped. */
  waitingFor(names: readonly string[]): Part {
    const start = (attempt: Attempt): Effect.Effect<void> =>
      Effect.suspend(() => {
        const failed = this.statuses.find(
          ({ app, state }) => names.includes(app) && state === "failed",
        );
        if (failed !== undefined) {
          attempt.giveUp(`it is to start after ${failed.app}, which has failed`);
          return Effect.never;
        }
        const pending = this.activeApps.find(
          ({ status }) => names.includes(status.app) && status.state !== "running",
        );
        return pending === undefined
          ? Effect.void
          : Effect.andThen(pending.changed, start(attempt));
      });
    return { start };
  }

  /** Blocks until every app has ended, also those that are started meanwhile. */
  appsEnded(): Effect.Effect<void> {
    return Effect.suspend(() => {
      const [app] = this.activeApps;
      return app === undefined ? Effect.void : Effect.andThen(app.ended, this.appsEnded());
    });
  }

  /**
   * Stops them, the last started first. One that is slow to end holds up only those that it names under
   * `after`, so grace periods overlap. Blocks until all have ended.
   */
  stop(tasks: readonly Supervised[]): Effect.Effect<void> {
    return Effect.gen(function* () {
      const asked: Supervised[] = [];
      for (const task of tasks.toReversed()) {
        for (const { plan, ended } of asked)
          if (plan.settings.after?.includes(task.plan.name)) yield* ended;
        task.requestStop();
        asked.push(task);
        yield* Effect.timeoutOption(Effect.interruptible(task.ended), HEAD_START_MILLIS);
      }
      for (const { ended } of asked) yield* ended;
    });
  }

  /** The services are still there for `afterApps`. */
  stopAll(afterApps: Effect.Effect<void> = Effect.void): Effect.Effect<void> {
    return Effect.suspend(() => {
      for (const app of this.activeApps) app.retire();
      return Effect.all([this.stop(this.activeApps), afterApps, this.stop(this.#services)], {
        discard: true,
      });
    });
  }

  #forget(app: string): void {
    this.#apps.delete(app);
    this.#refused.delete(app);
  }

  #masked(status: AppStatus): AppStatus {
    return status.reason === undefined
      ? status
      : { ...status, reason: this.secrets.hideIn(status.reason) };
  }

  #report(status: AppStatus): void {
    const { app, ...rest } = this.#masked(status);
    this.#emit({ t: this.#now(), app, event: "state", ...rest });
  }

  #now(): number {
    return this.#domain.kernel.clock.now() / 1000;
  }
}
