/** The dashboard's own port: on loopback, with a token that opens nothing else and ends with the run. */
import { randomBytes } from "node:crypto";
import { getRequestListener } from "@hono/node-server";
import { RUNTIME_NAME } from "../../services/supervisor/events.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import { guarded } from "../daemon/http/guard.ts";
import { listen } from "../daemon/http/port.ts";
import { Streams } from "../daemon/http/streams.ts";
import { type AppControl, ownApps } from "./app-control.ts";
import { PAGE_FILES } from "./protocol.ts";
import { dashboardRoutes } from "./routes.ts";

/** Logs the link, and gives the way to close. Rejects with an `InputError` if the port cannot be had. */
export async function serveDashboard(
  runtime: BootedRuntime,
  apps: AppControl = ownApps(runtime),
): Promise<() => Promise<void>> {
  const { options, supervisor } = runtime.system;
  const token = randomBytes(16).toString("hex");
  const { server, url } = await listen(
    { host: "127.0.0.1", port: options.dashboardPort ?? 0, flags: "--dashboard-port" },
    guarded({ token, publicPaths: Object.keys(PAGE_FILES) }, (...exchange) => answer(...exchange)),
  );
  // A browser sends a fragment to nobody. The page's own log starts after this line, and so lacks the token.
  supervisor.log(RUNTIME_NAME, "info", `the dashboard is at ${url}/#token=${token}`);
  const streams = new Streams();
  const answer = getRequestListener(dashboardRoutes(runtime, apps, streams).fetch, {
    overrideGlobalObjects: false,
  });
  return async () => {
    await streams.close();
    server.close().closeAllConnections();
  };
}
