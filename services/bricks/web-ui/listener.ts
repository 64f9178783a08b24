/** The port, which Socket.IO shares with the files and the routes. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { Server } from "socket.io";
import { systemCause } from "../../files/input-error.ts";
import { formatTcpAddress } from "../../router/address.ts";
import { answerOrigin, isAllowed } from "./origins.ts";
import { sendFailure } from "./reply.ts";
import type { Answer } from "./requests.ts";
import type { Settings } from "./settings.ts";

const MOST_CONNECTIONS = 512;
const MOST_PAGES = 128;
const HEADERS_MILLIS = 10_000;
const REQUEST_MILLIS = 60_000;
const FAREWELL_MILLIS = 250;
const ENGINE_PATH = /^\/socket\.io\/(\?|$)/;

export class Listener {
  readonly #settings: Settings;
  readonly #io: Server;
  readonly #server: ReturnType<typeof createServer | typeof createTlsServer>;
  /** Node's server forgets a connection that has become a WebSocket. */
  readonly #connections = new Set<Socket>();

  constructor(settings: Settings, io: Server, answer: Answer) {
    const { tls, origins } = settings;
    const limits = {
      headersTimeout: HEADERS_MILLIS,
      requestTimeout: REQUEST_MILLIS,
      connectionsCheckingInterval: HEADERS_MILLIS,
    };
    const server = tls ? createTlsServer({ ...limits, ...tls }) : createServer(limits);
    this.#settings = settings;
    this.#io = io;
    this.#server = server;
    server.maxConnections = MOST_CONNECTIONS;
    server.on("connection", (connection: Socket) => {
      this.#connections.add(connection);
      connection.on("close", () => this.#connections.delete(connection));
    });
    io.attach(server, {
      allowRequest: (request, decide) =>
        decide(null, isAllowed(origins, request) && io.engine.clientsCount < MOST_PAGES),
    });
    const serve = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
      if (answerOrigin(origins, request, response)) return;
      if (ENGINE_PATH.test(request.url ?? "")) io.engine.handleRequest(request as never, response);
      else await answer(request, response);
    };
    // Socket.IO's own listener would also take the requests for its client, and skip the origins.
    server.removeAllListeners("request").on("request", (request, response) => {
      serve(request, response).catch((error) => sendFailure(response, error));
    });
  }

  /** Gives the URL that reaches it from this machine. */
  async open(): Promise<{ url: string; isEverywhere: boolean }> {
    const { host, port, tls } = this.#settings;
    try {
      await once(this.#server.listen({ host, port }), "listening");
    } catch (error) {
      throw new Error(
        `cannot listen on ${host}:${port}: ${systemCause(error)}; set its variable WEB_UI_PORT or WEB_UI_HOST`,
      );
    }
    const { address, port: bound } = this.#server.address() as AddressInfo;
    const isEverywhere = address === "0.0.0.0" || address === "::";
    const name = formatTcpAddress({ host: isEverywhere ? "localhost" : address, port: bound });
    return { url: `${tls ? "https" : "http"}://${name}`, isEverywhere };
  }

  /** Gives the app's last messages a moment to leave. The pages will try to reconnect. */
  async drain(): Promise<void> {
    const closed = [...this.#io.sockets.sockets.values()].map(
      ({ conn }) => new Promise((resolve) => conn.once("close", resolve).close()),
    );
    await Promise.race([Promise.all(closed), delay(FAREWELL_MILLIS, undefined, { ref: false })]);
  }

  close(): void {
    this.#io.engine.close();
    this.#server.close();
    for (const connection of this.#connections) connection.destroy();
  }
}
