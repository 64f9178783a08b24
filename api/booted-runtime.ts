/** A running board: what `boot` gives. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Alarm } from "../kernel/alarms.ts";
import { Completion } from "../kernel/completion.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { type Timeout, toMicros } from "../kernel/timeout.ts";
import { stopEsbuild } from "../services/bundler/esbuild.ts";
import { InputError } from "../services/files/input-error.ts";
import type { App } from "../services/manifest/app-folder.ts";
import type { AppStatus } from "../services/supervisor/events.ts";
import { describeStall } from "../services/supervisor/stall.ts";
import type { Plan } from "../services/supervisor/supervised.ts";
import type { Supervisor } from "../services/supervisor/supervisor.ts";
import { planApp, shortfallsOf } from "./plan-app.ts";
import type { Runtime } from "./runtime-api.ts";
import { selectApps } from "./select-apps.ts";
import type { System } from "./system.ts";

/** A kernel whose threads all wait for outside events has no timer of its own to keep Node alive. */
const KEEP_ALIVE_MILLIS = 2 ** 31 - 1;

export class BootedRuntime implements Runtime {
  readonly kernel: Kernel;
  readonly supervisor: Supervisor;
  readonly #system: System;
  readonly #keepAlive = setInterval(() => {}, KEEP_ALIVE_MILLIS);
  /** How many calls of `run` have a time limit. */
  #limitedRuns = 0;
  #shutdown: Promise<void> | undefined;

  constructor(system: System) {
    this.kernel = system.kernel;
    this.supervisor = system.supervisor;
    this.#system = system;
    if (!system.isReachable) this.kernel.onStall = () => this.#reportStall();
  }

  async start(...folders: string[]): Promise<void> {
    const supervisor = this.supervisor;
    const { apps, broken } = selectApps(
      folders,
      supervisor.activeApps.map(({ plan }) => plan.name),
    );
    if (apps.length === 0 && broken.length > 0)
      throw InputError.of(broken.map(({ error }) => error));
    const plans = await Promise.all(apps.map((app) => this.#plan(app)));
    await stopEsbuild();
    await this.#inKernel(() => {
      for (const { name, error } of broken) supervisor.refuseApp(name, error);
      for (const [app, plan] of plans) {
        for (const note of [...app.warnings, ...shortfallsOf(app)])
          supervisor.log(app.folder, "warn", note);
        if (plan instanceof InputError) supervisor.refuseApp(app.folder, plan.message);
        else supervisor.startApp(plan);
      }
      return Effect.void;
    });
  }

  async run(duration?: Timeout): Promise<void> {
    const kernel = this.kernel;
    const micros = toMicros(duration, kernel.clock);
    if (micros === Infinity) return this.#inKernel(() => this.supervisor.appsEnded());

    const elapsed = new Completion("for the end of the run");
    const alarm = new Alarm(() => elapsed.complete(Exit.void), true);
    kernel.arm(alarm, kernel.clock.now() + micros);
    this.#limitedRuns++;
    await this.#inKernel(() => Effect.raceFirst(this.supervisor.appsEnded(), elapsed.wait()));
    this.#limitedRuns--;
    kernel.disarm(alarm);
  }

  stop(app: string): Promise<void> {
    const supervisor = this.supervisor;
    return this.#inKernel(() =>
      supervisor.stop(supervisor.activeApps.filter(({ plan }) => plan.name === app)),
    );
  }

  apps(): AppStatus[] {
    return this.supervisor.statuses;
  }

  shutdown(): Promise<void> {
    this.#shutdown ??= this.kernel.run(this.supervisor.stopAll()).finally(() => {
      this.#system.close();
      clearInterval(this.#keepAlive);
    });
    return this.#shutdown;
  }

  /** After a shutdown there is nothing left to do or to wait for. */
  #inKernel(body: () => Effect.Effect<void>): Promise<void> {
    return (
      this.#shutdown ?? this.kernel.run(() => (this.#shutdown === undefined ? body() : Effect.void))
    );
  }

  async #plan(app: App): Promise<[App, Plan | InputError]> {
    try {
      return [app, await planApp(this.#system, app)];
    } catch (error) {
      if (error instanceof InputError) return [app, error];
      throw error;
    }
  }

  /** With a time limit the run ends anyway. Without one it never would, so the apps fail. */
  #reportStall(): void {
    for (const app of this.supervisor.activeApps) {
      const report = describeStall(this.kernel, app.plan.name);
      if (this.#limitedRuns > 0) app.reporter.log("warn", report);
      else app.requestStop(report);
    }
  }
}
