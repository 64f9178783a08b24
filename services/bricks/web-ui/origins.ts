/** Which other sites' pages may use this one. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { Refusal } from "./reply.ts";

export function isAllowed(origins: readonly string[], { headers }: IncomingMessage): boolean {
  const { origin, host } = headers;
  if (origin === undefined || origins.includes("*") || origins.includes(origin)) return true;
  return origin === `http://${host}` || origin === `https://${host}`;
}

/** Sets the CORS headers, and gives true if that was all that was asked for. Throws a `Refusal`. */
export function answerOrigin(
  origins: readonly string[],
  request: IncomingMessage,
  response: ServerResponse,
): boolean {
  const {
    origin,
    "access-control-request-method": method,
    "access-control-request-headers": headers = "",
  } = request.headers;
  if (origin === undefined) return false;
  if (!isAllowed(origins, request)) throw new Refusal(403);
  if (origins.includes("*")) response.setHeader("access-control-allow-origin", "*");
  else
    response
      .setHeader("access-control-allow-origin", origin)
      .setHeader("access-control-allow-credentials", "true")
      .setHeader("vary", "Origin");
  if (request.method !== "OPTIONS" || method === undefined) return false;
  response
    .setHeader("access-control-allow-methods", method)
    .setHeader("access-control-allow-headers", headers)
    .end();
  return true;
}
