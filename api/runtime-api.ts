/** The contract of `brezza/runtime`. */
import type { QueueCensus } from "../kernel/census.ts";
import type { Timeout } from "../kernel/timeout.ts";
import type { AppLoad, ThreadLoad } from "../services/cpu-load/load.ts";
import type { ReplayOutcome } from "../services/recording/outcome.ts";
import type { AppStatus, RuntimeEvent } from "../services/supervisor/events.ts";

export interface BootOptions {
  /** A board's name, or the path of a board.yaml. Default: the one detected, else `sim`. */
  readonly board?: string | undefined;
  /** Time jumps from one deadline to the next, and passes only while a call of the runtime is pending. */
  readonly virtualTime?: boolean | undefined;
  /** Seeds the apps' random numbers. In virtual time it defaults to 0. */
  readonly seed?: number | undefined;
  /** Lets that seed also vary the timing, chunking and optional faults of simulated devices. */
  readonly explore?: boolean | undefined;
  /** Properties whose keys end in `@` and this name win over those without. */
  readonly env?: string | undefined;
  /** Values for the apps' properties, as `--set` gives them. `app:key` is for that app alone. */
  readonly properties?: Readonly<Record<string, string>> | undefined;
  /** Where it keeps what must outlast a reboot. Default: `~/.local/state/brezza`. */
  readonly state?: string | undefined;
  /** The path of a unix socket on which other programs reach the router. Default: none. */
  readonly socket?: string | undefined;
  /** On a board whose stock router has the serial line: `attach` to that (the default), or `replace` it. */
  readonly router?: "attach" | "replace" | undefined;
  /** `host:port` on loopback, for the sketch's console. Default: none; what it prints is logged. */
  readonly monitorPort?: string | undefined;
  /** Writes a trace that Perfetto opens to this file. */
  readonly trace?: string | undefined;
  /** Writes all port and Bridge traffic to this file. */
  readonly record?: string | undefined;
  /** A recording to stand in for the board, in virtual time. `run` then resolves when the replay is over. */
  readonly replay?: string | undefined;
  /** Logs the CPU load at this period. */
  readonly cpuLoad?: Timeout | undefined;
  /** Restarts an app when its files change. `run` then goes on when all apps have ended. */
  readonly watch?: boolean | undefined;
  /** Serves the dashboard on loopback, and logs its link. `run` then goes on when all apps have ended. */
  readonly dashboard?: boolean | undefined;
  /** Default: a free one. */
  readonly dashboardPort?: number | undefined;
  /** The interpreter for Python apps. Default: `python3`. */
  readonly python?: string | undefined;
  /** A folder for Python apps' `PYTHONPATH`, such as that of Arduino's library. */
  readonly pythonPath?: string | undefined;
  /** An Arduino library, or a folder of them, for sketches on a simulated MCU. */
  readonly libraries?: string | undefined;
  /** False keeps bubblewrap from showing Python apps their folder at `/app`. */
  readonly bubblewrap?: boolean | undefined;
  /** Gets every log line and change of state, at once and in order. It must not throw. */
  readonly onEvent?: ((event: RuntimeEvent) => void) | undefined;
}

/** Loads are in 0.001 % of a core, and times in milliseconds. */
export interface CpuLoad {
  /** What the loads are the average of. */
  readonly period: number;
  readonly load: number;
  /** Services too, the busiest first. */
  readonly apps: readonly AppLoad[];
}

export interface Inspection extends Omit<CpuLoad, "apps"> {
  readonly uptime: number;
  /** Of the runtime's own process, in bytes. */
  readonly memory: number;
  /** An app without a process of its own has no `memory`. */
  readonly apps: readonly (AppStatus &
    AppLoad & { readonly restarts: number; readonly memory: number | null })[];
  readonly threads: readonly ThreadLoad[];
  /** A shared one has no `app`. */
  readonly queues: readonly (QueueCensus & { readonly app: string | null })[];
}

export interface Runtime {
  /**
   * Builds and starts the apps in or below these folders. One that is broken or does not compile is
   * reported as `failed`. Rejects with an `InputError` if a folder holds no app, or all are broken.
   */
  start(...folders: string[]): Promise<void>;
  /** Resolves when every app has ended, or when `duration` has passed on the kernel's clock. */
  run(duration?: Timeout): Promise<void>;
  /** Stops one app, by its folder's name, and waits for its finalizers. Rejects with an `InputError` if none has that name. */
  stop(app: string): Promise<void>;
  /** Every app that was started, with its state now. */
  apps(): AppStatus[];
  /** How the replay went, once it is over. */
  replayOutcome(): ReplayOutcome | undefined;
  /** Adds a listener like `onEvent`. Returns the way to remove it. */
  subscribe(listener: (event: RuntimeEvent) => void): () => void;
  /** Apps, threads and queues now. Loads are since the last inspection that is half a second old or more. */
  inspect(): Inspection;
  /** Since boot, or the last reset. */
  cpuLoad(): CpuLoad;
  resetCpuLoad(): void;
  /** Stops the apps in the reverse order of their start, then the services. Harmless to repeat. */
  shutdown(): Promise<void>;
}
