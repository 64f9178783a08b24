/** A runtime that stays: it serves requests, and brings its apps back after a reboot. */
import { once } from "node:events";
import { chmodSync, mkdirSync } from "node:fs";
import { createServer, type RequestListener, type Server } from "node:http";
import { dirname } from "node:path";
import { getRequestListener } from "@hono/node-server";
import { AppIds } from "../../services/apps/ids.ts";
import { InputError, systemCause } from "../../services/files/input-error.ts";
import { clearSocketPath } from "../../services/router/listeners.ts";
import { RUNTIME_NAME } from "../../services/supervisor/events.ts";
import { BootedRuntime } from "../booted-runtime.ts";
import { assembleSystem } from "../system.ts";
import { daemonSocket } from "./address.ts";
import { AppManager } from "./app-manager.ts";
import type { Daemon, DaemonOptions } from "./daemon-api.ts";
import { dashboardApps } from "./dashboard-apps.ts";
import { openPort } from "./http/port.ts";
import { Streams } from "./http/streams.ts";
import { httpApi } from "./http-api.ts";
import { Memory } from "./memory.ts";
import { lendToTests } from "./routes/testing.ts";

/** The socket is also the lock on the state folder, so it comes before all else. */
async function claim(socket: string): Promise<Server> {
  try {
    mkdirSync(dirname(socket), { recursive: true, mode: 0o700 });
    await clearSocketPath(
      socket,
      "a daemon is running already; use it, or give this one another --state",
    );
    const server = createServer().listen({ path: socket });
    await once(server, "listening");
    chmodSync(socket, 0o600);
    return server;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      socket,
      `cannot listen here: ${systemCause(error)}; choose another folder with --state`,
    );
  }
}

/** Rejects with an `InputError`. The remembered apps are being launched when it resolves. */
export async function openDaemon(
  options: DaemonOptions,
): Promise<Daemon & { readonly runtime: BootedRuntime }> {
  const socket = daemonSocket(options.state);
  const server = await claim(socket);
  let serve: (listener: RequestListener) => void = () => {};
  const listener = new Promise<RequestListener>((resolve) => {
    serve = resolve;
  });
  const answer: RequestListener = async (request, response) => (await listener)(request, response);
  server.on("request", answer);

  const state = dirname(socket);
  const streams = new Streams();
  let port: Awaited<ReturnType<typeof openPort>> | undefined;
  let runtime: BootedRuntime | undefined;
  let apps: AppManager | undefined;
  let endLoans: (() => Promise<void>) | undefined;
  const shutdown = async (): Promise<void> => {
    apps?.close();
    await endLoans?.();
    await runtime?.shutdown();
    await streams.close();
    port?.server.close().closeAllConnections();
    server.close().closeAllConnections();
  };
  try {
    if (options.port !== undefined) port = await openPort(options, state, answer);
    const system = await assembleSystem(options);
    runtime = new BootedRuntime(system);
    const memory = new Memory(state, (message) =>
      system.supervisor.log(RUNTIME_NAME, "warn", message),
    );
    apps = new AppManager(runtime, new AppIds(options.apps, system.board.appLabName), memory);
    await runtime.openDashboard(dashboardApps(apps));
    const api = httpApi(apps, streams, state);
    const ready = apps.restore(options.startAll === true);
    endLoans = lendToTests(server, apps, state);
    serve(getRequestListener(api.fetch, { overrideGlobalObjects: false }));
    return { runtime, socket, url: port?.url, ready, shutdown };
  } catch (error) {
    await shutdown();
    throw error;
  }
}
