/** A running board: what `boot` gives. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { devicesClosed } from "../drivers/calls/claims.ts";
import { Alarm } from "../kernel/alarms.ts";
import { Completion } from "../kernel/completion.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { type Timeout, toMicros } from "../kernel/timeout.ts";
import { InputError } from "../services/files/input-error.ts";
import { suggest } from "../services/files/nearest.ts";
import type { ReplayOutcome } from "../services/recording/outcome.ts";
import type { AppStatus, RuntimeEvent } from "../services/supervisor/events.ts";
import { describeStall } from "../services/supervisor/stall.ts";
import type { Supervisor } from "../services/supervisor/supervisor.ts";
import type { AppControl } from "./dashboard/app-control.ts";
import { Inspector } from "./inspector.ts";
import { Launcher } from "./launcher.ts";
import type { CpuLoad, Inspection, Runtime } from "./runtime-api.ts";
import type { System } from "./system.ts";

export class BootedRuntime implements Runtime {
  readonly kernel: Kernel;
  readonly supervisor: Supervisor;
  readonly system: System;
  readonly #launcher: Launcher;
  readonly #inspector: Inspector;
  readonly #stopped = new Completion("for the runtime to shut down");
  /** How many calls of `run` have a time limit. */
  #limitedRuns = 0;
  #shutdown: Promise<void> | undefined;
  #closeDashboard: (() => Promise<void>) | undefined;

  constructor(system: System) {
    this.kernel = system.kernel;
    this.supervisor = system.supervisor;
    this.system = system;
    this.#inspector = new Inspector(system);
    this.#launcher = new Launcher(system, (step) => this.#inKernel(step));
    // A client of the socket can still wake a thread.
    if (system.options.socket === undefined) this.kernel.onStall = () => this.#reportStall();
  }

  start(...folders: string[]): Promise<void> {
    return this.#launcher.start(folders, this.system.options.watch === true);
  }

  /** As `start`, but apps that are all broken are reported as `failed` too. */
  launch(folders: readonly string[]): Promise<void> {
    return this.#launcher.start(folders, true);
  }

  async run(duration?: Timeout): Promise<void> {
    const kernel = this.kernel;
    const micros = toMicros(duration, kernel.clock);
    const { watch, dashboard } = this.system.options;
    const ended =
      this.system.replay?.play() ??
      (watch || dashboard ? this.#stopped.wait() : this.supervisor.appsEnded());
    if (micros === Infinity) return this.#inKernel(() => ended);

    const elapsed = new Completion("for the end of the run");
    const alarm = new Alarm(() => elapsed.complete(Exit.void), true);
    kernel.arm(alarm, kernel.clock.now() + micros);
    this.#limitedRuns++;
    await this.#inKernel(() => Effect.raceFirst(ended, elapsed.wait()));
    this.#limitedRuns--;
    kernel.disarm(alarm);
  }

  async stop(app: string): Promise<void> {
    const supervisor = this.supervisor;
    const known = supervisor.statuses.map((status) => status.app);
    if (!known.includes(app))
      throw new InputError(app, `no app with this folder name was started; ${suggest(app, known)}`);
    return this.#inKernel(() =>
      supervisor.stop(supervisor.activeApps.filter(({ plan }) => plan.name === app)),
    );
  }

  pathOf(app: string): string | undefined {
    return this.#launcher.pathOf(app);
  }

  /** If the options ask for it. If it cannot be opened, this shuts down and rejects with an `InputError`. */
  async openDashboard(apps?: AppControl): Promise<void> {
    if (!this.system.options.dashboard) return;
    const { serveDashboard } = await import("./dashboard/server.ts");
    this.#closeDashboard = await serveDashboard(this, apps).catch(async (error) => {
      await this.shutdown();
      throw error;
    });
  }

  apps(): AppStatus[] {
    return this.supervisor.statuses;
  }

  replayOutcome(): ReplayOutcome | undefined {
    return this.system.replay?.outcome;
  }

  subscribe(listener: (event: RuntimeEvent) => void): () => void {
    this.system.listeners.add(listener);
    return () => void this.system.listeners.delete(listener);
  }

  inspect(): Inspection {
    return this.#inspector.inspect();
  }

  cpuLoad(): CpuLoad {
    return this.#inspector.cpuLoad();
  }

  resetCpuLoad(): void {
    this.#inspector.resetCpuLoad();
  }

  /** Resolves when the apps' log files hold all that has happened. */
  async flushLogs(): Promise<void> {
    await this.system.logFiles?.flush();
  }

  shutdown(): Promise<void> {
    this.#launcher.close();
    this.system.replay?.cutShort();
    this.#stopped.complete(Exit.void);
    this.#shutdown ??= this.kernel
      .run(this.supervisor.stopAll(devicesClosed(this.kernel)))
      .finally(async () => {
        await this.#closeDashboard?.();
        this.system.close();
        await Promise.all([this.flushLogs(), this.system.recorder?.close()]);
      });
    return this.#shutdown;
  }

  /** After a shutdown there is nothing left to do or to wait for. */
  #inKernel(body: () => Effect.Effect<void>): Promise<void> {
    return (
      this.#shutdown ?? this.kernel.run(() => (this.#shutdown === undefined ? body() : Effect.void))
    );
  }

  /** With a time limit the run ends anyway. Without one it never would, so the apps fail. */
  #reportStall(): void {
    const isLimited = this.#limitedRuns > 0;
    for (const app of this.supervisor.activeApps) {
      const report = describeStall(this.kernel, app.plan.name, isLimited);
      if (report === undefined) continue;
      if (isLimited) app.reporter.log("warn", report);
      else app.requestStop(report);
    }
  }
}
