/** What `brezza top` and `brezza cpu-load` show. Nothing is measured while nobody looks. */
import { queueCensus } from "../kernel/census.ts";
import type { Sample } from "../services/cpu-load/accounts.ts";
import { appLoads, threadLoads, totalLoad } from "../services/cpu-load/load.ts";
import { memoryOf } from "../services/process/process-stats.ts";
import type { CpuLoad, Inspection } from "./runtime-api.ts";
import type { System } from "./system.ts";

/** Linux counts a process's time in hundredths of a second, so a shorter period would show noise. */
const LEAST_PERIOD_MICROS = 500_000;
const AT_BOOT: Sample = { time: 0, busy: 0, apps: new Map(), threads: [] };

export class Inspector {
  readonly #system: System;
  #resetPoint: Sample = AT_BOOT;
  #older: Sample = AT_BOOT;
  #newer: Sample = AT_BOOT;

  constructor(system: System) {
    this.#system = system;
  }

  cpuLoad(): CpuLoad {
    const [from, to] = [this.#resetPoint, this.#system.accounts.sample()];
    return {
      period: (to.time - from.time) / 1000,
      load: totalLoad(from, to),
      apps: appLoads(from, to),
    };
  }

  resetCpuLoad(): void {
    this.#resetPoint = this.#system.accounts.sample();
  }

  inspect(): Inspection {
    const { kernel, accounts, supervisor } = this.#system;
    const now = accounts.sample();
    if (now.time - this.#newer.time >= LEAST_PERIOD_MICROS)
      [this.#older, this.#newer] = [this.#newer, now];
    const from = this.#older;
    const loads = new Map(appLoads(from, now).map(({ app, load }) => [app, load]));
    return {
      uptime: now.time / 1000,
      period: (now.time - from.time) / 1000,
      load: totalLoad(from, now),
      memory: process.memoryUsage.rss(),
      apps: supervisor.statuses.map((status) => ({
        ...status,
        restarts: supervisor.restartsOf(status.app),
        load: loads.get(status.app) ?? 0,
        memory: status.pid === undefined ? null : memoryOf(status.pid),
      })),
      threads: threadLoads(from, now),
      queues: [
        ...queueCensus(kernel.named.values()).map((queue) => ({ ...queue, app: null })),
        ...accounts.queues(),
      ],
    };
  }
}
