import { BootedRuntime } from "./booted-runtime.ts";
import type { Daemon, DaemonOptions } from "./daemon/daemon-api.ts";
import type { BootOptions, Runtime } from "./runtime-api.ts";
import { assembleSystem } from "./system.ts";

/** Rejects with an `InputError` if the board's file is wrong, or the socket, the trace or the dashboard cannot be opened. */
export async function boot(options: BootOptions = {}): Promise<Runtime> {
  const runtime = new BootedRuntime(await assembleSystem(options));
  await runtime.openDashboard();
  return runtime;
}

/** What `brezza daemon` does. Rejects with an `InputError`, also if another daemon has the state folder. */
export async function startDaemon(options: DaemonOptions = {}): Promise<Daemon> {
  return (await import("./daemon/daemon.ts")).openDaemon(options);
}
