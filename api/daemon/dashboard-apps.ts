import { isAbsolute } from "node:path";
import type { Discovery } from "../../services/manifest/discovery.ts";
import { isOver } from "../../services/supervisor/events.ts";
import type { AppControl } from "../dashboard/app-control.ts";
import type { AppManager } from "./app-manager.ts";
import { search } from "./routes/app-views.ts";

/** The daemon's apps for the dashboard: those in the apps folder, and any other that it has run. */
export function dashboardApps(apps: AppManager): AppControl {
  let unstarted: [string, undefined][] = [];
  return {
    list: () => {
      // An app under test has a name and no path, and is the daemon's only while it runs.
      const known = [...apps.statuses].filter(
        ([path, status]) => isAbsolute(path) || !isOver(status),
      );
      return new Map([...unstarted, ...known]);
    },
    search: async () => {
      const found: Discovery = { apps: [], broken: [] };
      await search(apps.ids.apps, found);
      unstarted = [...found.apps, ...found.broken].map(({ path }) => [path, undefined]);
    },
    start: (path) => apps.start(path),
    stop: (path) => apps.stop(path),
  };
}
