/** Starts, stops and watches apps, in server-sent events. */
import { once } from "node:events";
import { Hono } from "hono";
import { Failure } from "../../../services/files/failure.ts";
import { InputError } from "../../../services/files/input-error.ts";
import { type LoggedEvent, readLog } from "../../../services/logs/read-log.ts";
import { type App, loadApp } from "../../../services/manifest/app-folder.ts";
import type { RuntimeEvent } from "../../../services/supervisor/events.ts";
import type { AppManager } from "../app-manager.ts";
import { type Exchange, filtersOf, type OnNode } from "../http/request.ts";
import type { EventStream, Streams } from "../http/streams.ts";
import type { AppViews } from "./app-views.ts";

function lineOf(event: RuntimeEvent): string {
  return event.event === "log"
    ? event.message
    : [event.state, event.reason].filter(Boolean).join(": ");
}

function tailOf(context: Exchange): number | undefined {
  const tail = context.req.query("tail");
  if (tail && !/^\d+$/.test(tail)) throw new InputError("tail", "must be a number of lines");
  return tail ? Number(tail) : undefined;
}

export function lifeCycleRoutes(apps: AppManager, views: AppViews, streams: Streams): Hono<OnNode> {
  const listen = (stream: EventStream, listener: Parameters<AppManager["subscribe"]>[0]): void =>
    stream.signal.addEventListener("abort", apps.subscribe(listener));

  /** The change goes on if the client leaves. */
  const report = (
    context: Exchange,
    path: string,
    name: string,
    change: () => Promise<void>,
  ): Response =>
    streams.events(context, async (stream) => {
      listen(
        stream,
        (other, event) => other === path && stream.send("message", { message: lineOf(event) }),
      );
      stream.send("progress", { name, progress: 0 });
      await change();
      stream.send("progress", { name: "", progress: 100 });
    });

  // An app's files are read once for a change, however many streams tell of it.
  const loaded = new WeakMap<RuntimeEvent, App | undefined>();
  const appAt = (path: string, event: RuntimeEvent): App | undefined => {
    try {
      if (!loaded.has(event)) loaded.set(event, loadApp(path));
    } catch {
      loaded.set(event, undefined);
    }
    return loaded.get(event);
  };

  return new Hono<OnNode>()
    .get("/events", (context) =>
      streams.events(context, async (stream) => {
        const over = once(stream.signal, "abort");
        listen(stream, (path, event) => {
          if (event.event !== "state") return;
          const app = appAt(path, event);
          if (app !== undefined) stream.send("app", views.entryOf(app, event.state));
        });
        for (const app of (await views.find()).apps) {
          stream.send("app", views.entryOf(app));
          await stream.pace();
        }
        await over;
      }),
    )
    .post("/:id/start", (context) => {
      const { path } = views.appOf(context);
      return report(context, path, "preparing", async () => {
        const { state, reason } = await apps.start(path);
        if (state === "failed" || state === "restarting") throw new Failure(reason ?? state);
      });
    })
    .post("/:id/stop", (context) => {
      const path = views.pathOf(context);
      // An app whose files have been broken since it started must still stop.
      if (!apps.isActive(path)) views.appOf(context);
      return report(context, path, "stopping", () => apps.stop(path));
    })
    .get("/:id/logs", (context) => {
      const { path } = views.appOf(context);
      const tail = tailOf(context);
      const isWanted = filtersOf(context, "app").includes("app");
      // Of the changes of state, those with a reason say what the app itself could not.
      const filter = (event: LoggedEvent): boolean =>
        isWanted && (event.event === "log" || event.reason !== undefined);
      return streams.events(context, async (stream) => {
        const follow = context.req.query("nofollow") === undefined ? stream.signal : undefined;
        await apps.runtime.flushLogs();
        for await (const event of readLog(path, { tail, follow, filter })) {
          stream.send("message", { id: "main", message: lineOf(event) });
          await stream.pace();
        }
      });
    });
}
