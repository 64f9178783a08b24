/** The daemon's TCP port, and its token. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { chmod } from "node:fs/promises";
import { createServer, type RequestListener, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { join } from "node:path";
import { writeDurably } from "../../../services/files/durable.ts";
import { InputError, systemCause } from "../../../services/files/input-error.ts";
import { readTextFile } from "../../../services/files/text-file.ts";
import { PAGE_FILES } from "../../dashboard/protocol.ts";
import type { DaemonOptions } from "../daemon-api.ts";
import { guarded } from "./guard.ts";

const MOST_CONNECTIONS = 256;
const HEADERS_MILLIS = 10_000;
const MOST_TOKEN_BYTES = 1024;

function checked(token: string, where: string): string {
  if (!/^[!-~]+$/.test(token) || token.length > MOST_TOKEN_BYTES)
    throw new InputError(
      where,
      `a token is 1 to ${MOST_TOKEN_BYTES} ASCII letters, digits and signs, without spaces`,
    );
  return token;
}

async function keptToken(stateFolder: string): Promise<string> {
  const path = join(stateFolder, "token");
  try {
    if (existsSync(path)) await chmod(path, 0o600);
    else await writeDurably(path, `${randomBytes(32).toString("hex")}\n`);
  } catch (error) {
    throw new InputError(
      path,
      `cannot be written: ${systemCause(error)}; choose another folder with --state, or give --token`,
    );
  }
  return checked(readTextFile(path, 4 * MOST_TOKEN_BYTES).trim(), path);
}

interface Port {
  readonly server: Server;
  readonly url: string;
}

/** Rejects with an `InputError` that names the `flags` which choose the address. */
export async function listen(
  { host, port, flags }: { host: string; port: number | undefined; flags: string },
  serve: RequestListener,
): Promise<Port> {
  const server = createServer(
    { headersTimeout: HEADERS_MILLIS, connectionsCheckingInterval: HEADERS_MILLIS },
    serve,
  );
  server.maxConnections = MOST_CONNECTIONS;
  try {
    await once(server.listen({ port, host }), "listening");
  } catch (error) {
    throw new InputError(
      `${host}:${port}`,
      `cannot listen here: ${systemCause(error)}; choose another ${flags}`,
    );
  }
  const bound = server.address() as AddressInfo;
  const address = isIPv6(bound.address) ? `[${bound.address}]` : bound.address;
  return { server, url: `http://${address}:${bound.port}` };
}

/** Rejects with an `InputError`. */
export async function openPort(
  options: DaemonOptions,
  stateFolder: string,
  serve: RequestListener,
): Promise<Port> {
  const { port, allowHost = [], allowOrigin: origins = [] } = options;
  // To Node, an empty host is every address.
  const host = options.host || "127.0.0.1";
  const token =
    options.token === undefined ? await keptToken(stateFolder) : checked(options.token, "token");
  const publicPaths = Object.keys(PAGE_FILES);
  return listen(
    { host, port, flags: "--port or --host" },
    guarded({ token, hosts: [host, ...allowHost], origins, publicPaths }, serve),
  );
}
