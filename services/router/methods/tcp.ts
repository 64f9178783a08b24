/** `tcp/*`: the sketch's way to the network. */
import { once } from "node:events";
import { connect, createServer, isIP, type Server, type Socket } from "node:net";
import { Refusal, refusingWith } from "../error-codes.ts";
import type { Peer } from "../peer.ts";
import type { Handles } from "./handles.ts";
import { type BuiltIns, badParams, type Params } from "./params.ts";
import { Waiters } from "./waiters.ts";

const CANNOT_OPEN = 2;
const CANNOT_TRANSFER = 3;
const CONNECT_MILLIS = 30_000;
/** Connections that nobody has accepted yet. */
const MOST_UNACCEPTED = 64;
const MOST_UNSENT_BYTES = 2 * 1024 * 1024;
const EMPTY = new Uint8Array();

class TcpConnection {
  static readonly noun = "Connection";
  readonly #socket: Socket;
  readonly #readers = new Waiters();
  #failure: string | undefined;

  /** The socket is read only on demand, so TCP itself holds a fast sender back. */
  constructor(socket: Socket) {
    const fail = (cause: string): void => {
      this.#failure ??= cause;
      this.#readers.wake();
    };
    this.#socket = socket
      .setNoDelay()
      .on("readable", this.#readers.wake)
      .on("end", () => fail("EOF"))
      .on("error", ({ message }) => fail(message))
      .on("close", () => fail("use of closed network connection"));
  }

  read(most: number, millis: number, signal: AbortSignal): unknown {
    const take = (): Uint8Array | undefined => {
      const bytes: Buffer | null = this.#socket.read(Math.min(most, this.#socket.readableLength));
      if (bytes === null && this.#failure !== undefined)
        throw new Refusal(CANNOT_TRANSFER, `Failed to read from connection: ${this.#failure}`);
      return bytes ?? (most === 0 ? EMPTY : undefined);
    };
    return this.#readers.until(take, millis, () => EMPTY, signal);
  }

  write(bytes: Buffer): Promise<number> {
    return refusingWith(CANNOT_TRANSFER, "Failed to write to connection", async () => {
      if (this.#socket.writableLength > MOST_UNSENT_BYTES)
        throw new Error("the other end does not read");
      await new Promise<void>((resolve, reject) =>
        this.#socket.write(bytes, (error) => (error ? reject(error) : resolve())),
      );
      return bytes.length;
    });
  }

  /** A sketch may close right after a write that it did not wait for. */
  close(): void {
    this.#socket.setTimeout(1000, () => this.#socket.destroy()).destroySoon();
  }
}

class TcpListener {
  static readonly noun = "Listener";
  readonly server: Server;
  readonly #unaccepted: TcpConnection[] = [];
  readonly #acceptors = new Waiters();
  #isClosed = false;

  constructor() {
    this.server = createServer({ allowHalfOpen: true }, (socket) => {
      if (this.#unaccepted.length >= MOST_UNACCEPTED) socket.destroy();
      else this.#unaccepted.push(new TcpConnection(socket));
      this.#acceptors.wake();
    }).on("error", () => {});
  }

  accept(signal: AbortSignal, keep: (connection: TcpConnection) => number): unknown {
    const refuse = (): never => {
      throw new Refusal(
        CANNOT_TRANSFER,
        "Failed to accept connection: use of closed network connection",
      );
    };
    const take = (): number | undefined => {
      const connection = this.#isClosed ? refuse() : this.#unaccepted.shift();
      return connection && keep(connection);
    };
    return this.#acceptors.until(take, Infinity, refuse, signal);
  }

  close(): void {
    this.#isClosed = true;
    this.server.close();
    for (const connection of this.#unaccepted.splice(0)) connection.close();
    this.#acceptors.wake();
  }
}

function serverOf(params: Params): { host: string; port: number; allowHalfOpen: true } {
  return {
    host: params.text(0, "string for server address"),
    port: params.port(1, "server"),
    allowHalfOpen: true,
  };
}

/** Nothing, for the system's roots. */
function authorityOf(params: Params): string | undefined {
  const pem = params.raw.length > 2 ? params.text(2, "string for TLS cert") : "";
  if (pem === "") return undefined;
  try {
    new (process.getBuiltinModule("node:crypto").X509Certificate)(pem);
    return pem;
  } catch {
    throw badParams("Failed to parse TLS certificate");
  }
}

export function tcpMethods(handles: Handles): BuiltIns {
  const open = (dial: () => Socket, event: string, { signal }: Peer): Promise<number> =>
    refusingWith(CANNOT_OPEN, "Failed to connect to server", async () => {
      const socket = dial().setTimeout(CONNECT_MILLIS, () =>
        socket.destroy(new Error("timed out")),
      );
      const connection = new TcpConnection(socket);
      await once(socket, event);
      socket.setTimeout(0);
      return handles.add(connection, signal);
    });
  const connectionId = (params: Params): number => params.integer(0, "int for connection ID");
  const listenerId = (params: Params): number =>
    params.expect("listener ID", 1).integer(0, "int for listener ID");

  return {
    "tcp/connect": (params, peer) => {
      const server = serverOf(params.expect("server address and port", 2));
      return open(() => connect(server), "connect", peer);
    },
    "tcp/connectSSL": (params, peer) => {
      const server = serverOf(params.expect("server address, port and optional TLS cert", 2, 3));
      const options = {
        ...server,
        ca: authorityOf(params),
        servername: isIP(server.host) ? undefined : server.host,
      };
      // Loaded here, because it would add to every start of the runtime.
      return open(
        () => process.getBuiltinModule("node:tls").connect(options),
        "secureConnect",
        peer,
      );
    },
    "tcp/listen": (params, { signal }) => {
      const host =
        params.expect("listen address and port", 2).text(0, "string for listen address") ||
        undefined;
      const port = params.port(1, "listen");
      return refusingWith(CANNOT_OPEN, "Failed to start listening on address", async () => {
        const listener = new TcpListener();
        await once(listener.server.listen({ host, port }), "listening");
        return handles.add(listener, signal);
      });
    },
    "tcp/accept": (params, { signal }) =>
      handles
        .get(listenerId(params), TcpListener)
        .accept(signal, (connection) => handles.add(connection, signal)),
    "tcp/read": (params, peer) => {
      params.expect("(connection ID, max bytes to read[, optional timeout in ms])", 2, 3);
      const connection = handles.get(connectionId(params), TcpConnection);
      const most = Math.min(params.integer(1, "int for max bytes to read"), peer.mostReadBytes);
      return connection.read(most, params.timeout(2, 1), peer.signal);
    },
    "tcp/write": (params) =>
      handles
        .get(connectionId(params.expect("(connection ID, data to write)", 2)), TcpConnection)
        .write(params.data(1)),
    "tcp/close": (params) =>
      handles.close(connectionId(params.expect("connection ID", 1)), TcpConnection),
    "tcp/closeListener": (params) => handles.close(listenerId(params), TcpListener),
  };
}
