/** The page's files, its stream, and the two things that it can change. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { Hono } from "hono";
import * as v from "valibot";
import { closedMap, decimal, text } from "../../services/files/fields.ts";
import { packageRoot } from "../../services/files/package-root.ts";
import type { BootedRuntime } from "../booted-runtime.ts";
import { errorReply, jsonOf, type OnNode, refusal } from "../daemon/http/request.ts";
import type { Streams } from "../daemon/http/streams.ts";
import type { AppControl } from "./app-control.ts";
import { Feed } from "./feed.ts";
import { PAGE_FILES } from "./protocol.ts";

const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

/** Without a value, the input is let go. */
const HOLD = closedMap({ name: text, value: v.optional(decimal) });
const APP = closedMap({ path: text });

export function dashboardRoutes(
  runtime: BootedRuntime,
  apps: AppControl,
  streams: Streams,
): Hono<OnNode> {
  const feed = new Feed(runtime, apps);
  const routes = new Hono<OnNode>().onError(errorReply);
  for (const [path, { file, type }] of Object.entries(PAGE_FILES))
    routes.get(path, async (context) =>
      context.body(await readFile(join(packageRoot(), "dist/dashboard", file), "utf8"), 200, {
        ...PAGE_HEADERS,
        "content-type": `${type}; charset=utf-8`,
      }),
    );
  for (const action of ["start", "stop"] as const)
    routes.post(`/dashboard/${action}`, async (context) => {
      const { path } = await jsonOf(context, APP);
      if (!apps.list().has(path)) throw refusal(404, `${path} is none of the dashboard's apps`);
      await apps[action](path);
      return context.json({});
    });
  return routes
    .get("/dashboard/events", (context) => streams.events(context, (stream) => feed.serve(stream)))
    .post("/dashboard/hold", async (context) => {
      const { name, value } = await jsonOf(context, HOLD);
      const input = runtime.system.board.inputs.get(name);
      if (input === undefined) throw refusal(404, `the board has no simulated input ${name}`);
      if (value !== undefined && !(value >= input.least && value <= input.most))
        throw refusal(400, `${name} must be from ${input.least} to ${input.most}`);
      input.hold(value);
      feed.inputChanged();
      return context.json({});
    });
}
