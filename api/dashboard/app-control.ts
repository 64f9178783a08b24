import { basename } from "node:path";
import { type AppStatus, isOver } from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";

/** The apps that the page lists, by their paths. It can start no other. */
export interface AppControl {
  /** One that has not been started has no status. */
  list(): ReadonlyMap<string, AppStatus | undefined>;
  /** Looks for more of them, when a page opens. */
  search?(): Promise<void>;
  start(path: string): Promise<unknown>;
  stop(path: string): Promise<unknown>;
}

/** The apps that a runtime has been given. */
export function ownApps(runtime: BootedRuntime): AppControl {
  const list: AppControl["list"] = () =>
    new Map(runtime.apps().map((status) => [runtime.pathOf(status.app) ?? status.app, status]));
  return {
    list,
    start: async (path) => isOver(list().get(path)) && runtime.launch([path]),
    stop: (path) => runtime.stop(basename(path)),
  };
}
