/** The routes that arduino-app-cli does not have. They serve brezza's own commands. */
import { realpathSync } from "node:fs";
import { Hono, type MiddlewareHandler } from "hono";
import manifest from "../../../package.json" with { type: "json" };
import { decodeId } from "../../../services/apps/ids.ts";
import { packageRoot } from "../../../services/files/package-root.ts";
import type { AppStatus } from "../../../services/supervisor/events.ts";
import type { Inspection } from "../../runtime-api.ts";
import type { AppManager } from "../app-manager.ts";

export interface DaemonStatus {
  readonly pid: number;
  readonly version: string;
  /** Where its code is. */
  readonly root: string;
  readonly ready: boolean;
  readonly appsFolder: string;
  /** By path. */
  readonly statuses: Readonly<Record<string, AppStatus>>;
}

export type Top = Omit<DaemonStatus, "statuses"> & Inspection;

export function ownRoutes(apps: AppManager): Hono {
  const { runtime, ids } = apps;
  const root = realpathSync(packageRoot());
  const identity = (): Omit<DaemonStatus, "statuses"> => ({
    pid: process.pid,
    version: manifest.version,
    root,
    ready: apps.isReady,
    appsFolder: ids.apps,
  });
  const pathOf = (encoded: string): string => ids.pathOf(decodeId(encoded));
  // The commands read logs from their files, so those are to hold all that came before a reply.
  const flushingLogs: MiddlewareHandler = (_, next) => next().then(() => runtime.flushLogs());
  return new Hono()
    .use(flushingLogs)
    .get("/status", (context) =>
      context.json({ ...identity(), statuses: Object.fromEntries(apps.statuses) }),
    )
    .get("/top", (context) => context.json({ ...identity(), ...runtime.inspect() }))
    .get("/cpu-load", (context) => context.json(runtime.cpuLoad()))
    .delete("/cpu-load", (context) => {
      runtime.resetCpuLoad();
      return context.json({});
    })
    .post("/apps/:id/start", async (context) =>
      context.json(await apps.start(pathOf(context.req.param("id")))),
    )
    .post("/apps/:id/restart", async (context) =>
      context.json(await apps.restart(pathOf(context.req.param("id")))),
    )
    .post("/apps/:id/stop", async (context) => {
      const path = pathOf(context.req.param("id"));
      await apps.stop(path);
      return context.json(apps.statuses.get(path) ?? { state: "stopped" });
    });
}
