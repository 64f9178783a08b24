/** Stands in for the containers that run a Python app's models, for one run of the app. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { Kernel } from "../../../../kernel/kernel.ts";
import { messageOf } from "../../../files/input-error.ts";
import type { Models } from "../../../impulse/calls.ts";
import { openDomain } from "../../../supervisor/domain-part.ts";
import type { Attempt } from "../../../supervisor/part.ts";
import { kindOf, mismatchOf } from "../kinds.ts";
import { redirected } from "./redirect.ts";
import { type Runner, runnerRoutes } from "./routes.ts";

export interface RunnerPlan {
  readonly kernel: Kernel;
  /** The app's. */
  readonly name: string;
  readonly models: Models;
  readonly bricks: readonly { readonly id: string; readonly host: string; readonly path: string }[];
  readonly environment: NodeJS.ProcessEnv;
}

const MOST_CONNECTIONS = 64;

/** Gives the port. */
const listen = Effect.fnUntraced(function* (
  runner: Runner,
): Effect.fn.Return<number, never, Scope> {
  const listener = getRequestListener(runnerRoutes(runner).fetch, { overrideGlobalObjects: false });
  const server = yield* Effect.acquireRelease(
    Effect.sync(() => createServer(listener)),
    (made) => Effect.sync(() => made.close().closeAllConnections()),
  );
  server.maxConnections = MOST_CONNECTIONS;
  yield* Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening"));
  return (server.address() as AddressInfo).port;
});

/** Gives the environment in which Python finds the runners. Never returns if a model will not do. */
export const serveRunners = Effect.fnUntraced(function* (
  { kernel, name, models, bricks, environment }: RunnerPlan,
  attempt: Attempt,
): Effect.fn.Return<NodeJS.ProcessEnv, never, Scope> {
  const onFault = (error: unknown): void => attempt.fault(messageOf(error));
  const owner = yield* openDomain(kernel, attempt, {
    name,
    priority: 0,
    log: attempt.log,
    onFault,
  });
  const ports: Record<string, number> = {};
  for (const { id, host, path } of bricks) {
    const loading = yield* Effect.result(models.load(owner, path, { axisCount: kindOf(id)?.axes }));
    if (loading._tag === "Failure") {
      attempt.fault(`${id} cannot start: ${loading.failure.message}`);
      return yield* Effect.never;
    }
    const { id: model, info } = loading.success;
    const mismatch = mismatchOf(id, path, info);
    if (mismatch !== undefined) {
      attempt.giveUp(`${id} cannot start: ${mismatch}`);
      return yield* Effect.never;
    }
    const use: Runner["use"] = (job) => kernel.run(() => models.use(owner, model, job));
    ports[host] = yield* listen({ host, info, use });
  }
  return yield* redirected(environment, ports);
});
