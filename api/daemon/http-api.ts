/** The daemon's routes, whoever has connected. */
import { join } from "node:path";
import { Hono } from "hono";
import { dashboardRoutes } from "../dashboard/routes.ts";
import type { AppManager } from "./app-manager.ts";
import { dashboardApps } from "./dashboard-apps.ts";
import { errorReply, type OnNode } from "./http/request.ts";
import type { Streams } from "./http/streams.ts";
import { KeyValues } from "./key-values.ts";
import { AppViews } from "./routes/app-views.ts";
import { appRoutes } from "./routes/apps.ts";
import { archiveRoutes } from "./routes/archives.ts";
import { brickRoutes } from "./routes/bricks.ts";
import { lifeCycleRoutes } from "./routes/life-cycle.ts";
import { ownRoutes } from "./routes/own.ts";
import { propertyRoutes } from "./routes/properties.ts";
import { systemRoutes } from "./routes/system.ts";

/** The routes of arduino-app-cli that are not served, and what to do instead. */
const LACKING = {
  "/v1/models/*": "manage models; keep a model's file in its app",
  "/v1/libraries": "search libraries; use arduino-cli lib search",
  "/v1/apps/:id/sketch/libraries/*": "manage a sketch's libraries; edit sketch/sketch.yaml",
  "/v1/system/update/*": "update the system; use apt",
  "/v1/monitor/*": "serve the serial monitor here; use brezza monitor",
  "/v1/docs/*": "serve its manual; read docs/http-api.md",
};

export function httpApi(apps: AppManager, streams: Streams, stateFolder: string): Hono<OnNode> {
  const views = new AppViews(apps);
  const folders = { apps: apps.ids.apps, uploads: join(stateFolder, "uploads") };
  const api = new Hono<OnNode>()
    .route("/v1/brezza", ownRoutes(apps))
    // Before the routes that would take `events` for an id.
    .route("/v1/apps", lifeCycleRoutes(apps, views, streams))
    .route("/v1/apps", archiveRoutes(views, streams, folders))
    .route("/v1/apps", appRoutes(apps, views))
    .route("/v1/properties", propertyRoutes(new KeyValues(stateFolder)))
    .route("/v1", brickRoutes(views))
    .route("/v1", systemRoutes(apps.ids, streams, stateFolder))
    .route("/", dashboardRoutes(apps.runtime, dashboardApps(apps), streams));
  for (const [route, lack] of Object.entries(LACKING))
    api.all(route, (context) => context.json({ details: `brezza does not ${lack}` }, 501));
  return api
    .notFound((context) => context.json({ details: "there is no such route" }, 404))
    .onError(errorReply);
}
