/** `brezza/runtime`: boot a board, and start and stop apps, from any Node program. */

export { cleanCache } from "../services/apps/clean-cache.ts";
export { type CloneOptions, cloneApp } from "../services/apps/clone.ts";
export { type ExportOptions, exportApp } from "../services/apps/export.ts";
export { type ImportOptions, importApp } from "../services/apps/import.ts";
export { InputError } from "../services/files/input-error.ts";
export { type LoggedEvent, type LogOptions, readLog } from "../services/logs/read-log.ts";
export { createApp, type NewAppOptions } from "../services/manifest/new-app.ts";
export type { Difference, ReplayOutcome } from "../services/recording/outcome.ts";
export type {
  AppState,
  AppStatus,
  LogEvent,
  RuntimeEvent,
  StateEvent,
} from "../services/supervisor/events.ts";
export { boot, startDaemon } from "./boot.ts";
export { type BuildOptions, type BuildResult, buildBundle } from "./build.ts";
export type { Daemon, DaemonOptions } from "./daemon/daemon-api.ts";
export { type DeployOptions, deploy, type HostResult } from "./deploy.ts";
export { type AppListing, type ListedApp, listApps } from "./list-apps.ts";
export type { BootOptions, CpuLoad, Inspection, Runtime } from "./runtime-api.ts";
