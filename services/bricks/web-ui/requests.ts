/** Answers what is not for Socket.IO: the app's routes first, then its files. */
import { existsSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { packageRoot } from "../../files/package-root.ts";
import { findAsset, sendAsset } from "./assets.ts";
import type { Opening } from "./opening.ts";
import { Refusal } from "./reply.ts";
import type { Exchange, Routes } from "./routes.ts";

const CLIENT = /^\/socket\.io\/socket\.io(\.min)?\.js$/;

function exchangeOf(request: IncomingMessage, response: ServerResponse): Exchange {
  const [, path = "", search = ""] = /^([^?]*)(.*)$/s.exec(request.url ?? "") ?? [];
  try {
    return { request, response, path: decodeURIComponent(path), search };
  } catch {
    return { request, response, path, search };
  }
}

function reads({ method }: IncomingMessage): boolean {
  return method === "GET" || method === "HEAD";
}

/** Gives false if there is no such file. */
async function serveFile(folder: string, exchange: Exchange): Promise<boolean> {
  const { request, response, path, search } = exchange;
  const asset = reads(request) ? await findAsset(folder, path) : undefined;
  if (asset === undefined) return false;
  if (asset.name === path || path.endsWith("/")) await sendAsset(request, response, asset);
  else {
    // A folder's page needs the slash for its relative links. A relative target cannot name another host.
    const name = encodeURIComponent(path.slice(path.lastIndexOf("/") + 1));
    response.writeHead(307, { location: `./${name}/${search}` }).end();
  }
  return true;
}

/** Rejects with a `Refusal`, or with a handler's error. */
export type Answer = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

export function answering(routes: Routes, assets: string, opening: Opening): Answer {
  const hasAssets = existsSync(assets);
  return async (request, response) => {
    const exchange = exchangeOf(request, response);
    // The build puts Socket.IO's client there.
    const folder = CLIENT.test(exchange.path) ? join(packageRoot(), "dist") : assets;
    if (routes.find(exchange) === undefined && (await serveFile(folder, exchange))) return;
    const route = await opening.find(() => routes.find(exchange));
    if (route !== undefined) return route();
    if (hasAssets ? !reads(request) : routes.has(exchange.path)) throw new Refusal(405);
    const page = await findAsset(assets, "404.html");
    if (page === undefined) throw new Refusal(404);
    return sendAsset(request, response, page, 404);
  };
}
