/** Decides which requests to a TCP port are served. It knows nothing of the routes behind it. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { InputError } from "../../../services/files/input-error.ts";

export interface GuardOptions {
  readonly token: string;
  /** Besides addresses, `localhost` and the machine's own name. */
  readonly hosts?: readonly string[];
  /** Besides the port's own. `:*` stands for any port. */
  readonly origins?: readonly string[];
  /** What may be fetched without the token. */
  readonly publicPaths: readonly string[];
}

const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?$/;
const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/(\[[\da-f:.]+\]|[\w.-]+)(:(\d+|\*))?$/;

const PREFLIGHT = {
  "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
  "access-control-allow-headers": "Accept, Authorization, Content-Type, X-API-Key",
  "access-control-max-age": "600",
};

function nameIn(host: string): string | undefined {
  const [, address, name] = HOST.exec(host.toLowerCase()) ?? [];
  return address ?? name;
}

function allowedName(host: string): string {
  const name = isIP(host) ? host : nameIn(host);
  if (name === undefined)
    throw new InputError(host, "is no host name; write one such as board.example.org");
  return name;
}

/** As a browser writes it. */
function allowedOrigin(given: string): string {
  const origin = given
    .toLowerCase()
    .replace(/\/$/, "")
    .replace(/^(http:.*):80$|^(https:.*):443$/, "$1$2");
  if (!ORIGIN.test(origin))
    throw new InputError(
      given,
      "is no origin; write one such as https://example.org or http://localhost:*",
    );
  return origin;
}

function digestOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

function tokensIn({ headers, url = "" }: IncomingMessage): string[] {
  const [, scheme = "", value = ""] =
    /^(bearer|basic) +(\S+)$/i.exec(headers.authorization ?? "") ?? [];
  const isBasic = scheme.toLowerCase() === "basic";
  return [
    isBasic
      ? Buffer.from(value, "base64")
          .toString()
          .replace(/^[^:]*:/, "")
      : value,
    new URLSearchParams(url.replace(/^[^?]*/, "")).get("token") ?? "",
  ].filter((token) => token !== "");
}

function refuse(response: ServerResponse, status: number, details: string): void {
  response.writeHead(status, { "content-type": "application/json", connection: "close" });
  response.end(JSON.stringify({ details }));
}

/** Throws an `InputError` for a host or an origin that is none. */
export function guarded(options: GuardOptions, serve: RequestListener): RequestListener {
  const digest = digestOf(options.token);
  const own = hostname().toLowerCase();
  const names = new Set([
    "localhost",
    own,
    `${own}.local`,
    ...(options.hosts ?? []).map(allowedName),
  ]);
  const origins = new Set(options.origins?.map(allowedOrigin));
  const hostRemedy = options.hosts ? "add it with --allow-host" : "use 127.0.0.1";
  const originRemedy = options.origins ? "add it with --allow-origin" : "only the port's own is";

  return (request, response) => {
    const { host = "", origin } = request.headers;
    response.setHeader("vary", "Origin").setHeader("x-content-type-options", "nosniff");

    // Only a name can be rebound, so any address will do.
    const name = nameIn(host) ?? "";
    if (!isIP(name) && !names.has(name))
      return refuse(response, 403, `this host name is not allowed; ${hostRemedy}`);

    if (origin !== undefined && origin !== `http://${host}`) {
      if (!origins.has(origin) && !origins.has(`${origin.replace(/:\d+$/, "")}:*`))
        return refuse(response, 403, `this origin is not allowed; ${originRemedy}`);
      response.setHeader("access-control-allow-origin", origin);
      response.setHeader("access-control-expose-headers", "Content-Disposition");
      // A browser sends no credentials with its preflight.
      if (request.method === "OPTIONS") return void response.writeHead(204, PREFLIGHT).end();
    }

    const isPublic = request.method === "GET" && options.publicPaths.includes(request.url ?? "");
    if (isPublic || tokensIn(request).some((token) => timingSafeEqual(digestOf(token), digest)))
      return serve(request, response);
    // Asked for Basic, a browser would keep the password and send it along for any page.
    response.setHeader("www-authenticate", "Bearer");
    refuse(response, 401, 'the token is missing or wrong; send "Authorization: Bearer TOKEN"');
  };
}
