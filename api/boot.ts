import { BootedRuntime } from "./booted-runtime.ts";
import type { BootOptions, Runtime } from "./runtime-api.ts";
import { assembleSystem } from "./system.ts";

/** Rejects with an `InputError` if the board's file is wrong, or the socket or the trace cannot be opened. */
export async function boot(options: BootOptions = {}): Promise<Runtime> {
  return new BootedRuntime(await assembleSystem(options));
}
