import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Brick } from "../brick.ts";
import { brickCall } from "../running.ts";
import type { Site } from "./workings.ts";

export interface ApiRequest {
  /** What stood for each `{name}` of the path. */
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** Parsed if it is JSON, otherwise its bytes. Undefined if there is none. */
  readonly body: unknown;
}

/** Serves `assets/`, and talks with its pages. A handler may be a plain, async or generator function. */
export interface WebUi {
  /** A result goes to the sender as `<event>_response`, and an error as `error`. Replaces the event's handler. */
  onMessage<Data = unknown>(
    event: string,
    handler: (sid: string, data: Data) => unknown,
  ): Effect<void>;
  onConnect(handler: (sid: string) => unknown): Effect<void>;
  onDisconnect(handler: (sid: string) => unknown): Effect<void>;
  /** To every page, or to a room or a sid. Never waits. Fails if JSON cannot hold the data. */
  sendMessage(event: string, data: unknown, room?: string): Effect<void, TypeError>;
  /** The result is sent as JSON, or as it is if it is a `Response`. */
  exposeApi(method: string, path: string, handler: (request: ApiRequest) => unknown): Effect<void>;
  /** An MJPEG stream for an `<img>`. `capture` gives the bytes of a JPEG, or nothing if it has none yet. */
  exposeCamera(path: string, capture: () => unknown): Effect<void>;
  /** Where this machine finds the page. Undefined in virtual time. */
  url(): Effect<string | undefined>;
}

export const WEB_UI: Brick<Site> = {
  id: "arduino:web_ui",
  load: () => import("./workings.ts"),
  check: async (setup) => (await import("./settings.ts")).problemsOf(setup),
};

function call<Args extends unknown[], A>(
  name: string,
  entry: (site: Site, ...args: Args) => A,
): (...args: Args) => Effect<A> {
  return brickCall(WEB_UI, `webUi.${name}`, (site, _, ...args: Args) =>
    Exit.succeed(entry(site, ...args)),
  );
}

export const webUi: WebUi = {
  onMessage: call("onMessage", ({ pages }, event, handler) => pages.onMessage(event, handler)),
  onConnect: call("onConnect", ({ pages }, handler) => pages.onPresence("connect", handler)),
  onDisconnect: call("onDisconnect", ({ pages }, handler) =>
    pages.onPresence("disconnect", handler),
  ),
  sendMessage: brickCall(WEB_UI, "webUi.sendMessage", ({ pages }, _, event, data, room) =>
    pages.send(event, data, room),
  ),
  exposeApi: call("exposeApi", ({ routes }, method, path, handler) =>
    routes.exposeApi(method, path, handler),
  ),
  exposeCamera: call("exposeCamera", ({ routes }, path, capture) =>
    routes.exposeCamera(path, capture),
  ),
  url: call("url", ({ url }) => url),
};
