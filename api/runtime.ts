/** `brezza/runtime`: boot a board, and start and stop apps, from any Node program. */
export { InputError } from "../services/files/input-error.ts";
export { createApp, type NewAppOptions } from "../services/manifest/new-app.ts";
export type {
  AppState,
  AppStatus,
  LogEvent,
  RuntimeEvent,
  StateEvent,
} from "../services/supervisor/events.ts";
export { boot } from "./boot.ts";
export { type AppListing, type ListedApp, listApps } from "./list-apps.ts";
export type { BootOptions, Runtime } from "./runtime-api.ts";
