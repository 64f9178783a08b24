/** The workings of `arduino:web_ui`. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { BrickContext } from "../brick.ts";
import { Handlers } from "./handlers.ts";
import { Listener } from "./listener.ts";
import { Opening } from "./opening.ts";
import { Pages } from "./pages.ts";
import { answering } from "./requests.ts";
import { Routes } from "./routes.ts";
import { settingsOf } from "./settings.ts";

export interface Site {
  readonly pages: Pages;
  readonly routes: Routes;
  readonly url: string | undefined;
}

export function start(context: BrickContext): Effect.Effect<Site, unknown, Scope> {
  return Effect.gen(function* () {
    const { domain, log } = context;
    const settings = yield* Effect.try({ try: () => settingsOf(context), catch: (why) => why });
    const handlers = new Handlers(context);
    const opening = new Opening();
    domain.onClose(() => opening.end());
    const pages = new Pages(context, handlers, opening);
    const routes = new Routes(context, handlers, opening);
    if (domain.kernel.clock.isVirtual) {
      log("info", "does not listen in virtual time, so no page will connect");
      domain.awaitsVisitors = true;
      return { pages, routes, url: undefined };
    }

    const listener = new Listener(settings, pages.io, answering(routes, settings.assets, opening));
    domain.onClose(() => listener.close());
    const { url, isEverywhere } = yield* Effect.tryPromise({
      try: () => listener.open(),
      catch: (why) => why,
    });
    yield* Effect.addFinalizer(() => Effect.promise(() => listener.drain()));
    log("info", `serving ${url}${isEverywhere ? ", and on every network of this machine" : ""}`);
    return { pages, routes, url };
  });
}
