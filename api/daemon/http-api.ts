/** The daemon's routes, whoever has connected. */
import { Hono } from "hono";
import { InputError, messageOf } from "../../services/files/input-error.ts";
import type { AppManager } from "./app-manager.ts";
import { ownRoutes } from "./routes/own.ts";

export function httpApi(apps: AppManager): Hono {
  return new Hono()
    .route("/v1/brezza", ownRoutes(apps))
    .notFound((context) => context.json({ details: "there is no such route" }, 404))
    .onError((error, context) =>
      context.json({ details: messageOf(error) }, error instanceof InputError ? 400 : 500),
    );
}
