/** The sockets on which Python apps and other programs reach the router. */
import { once } from "node:events";
import { chmodSync, chownSync, lstatSync, statSync, unlinkSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { dirname } from "node:path";
import type { ByteSink } from "../../kernel/stream.ts";
import { InputError, systemCause } from "../files/input-error.ts";
import { formatTcpAddress, isLoopback, type TcpAddress } from "./address.ts";
import { sinkOf } from "./socket-sink.ts";

/** The size of `sun_path`, less its terminator. Node would cut a longer path short without a word. */
const MOST_PATH_BYTES = process.platform === "linux" ? 107 : 103;
const MOST_CONNECTIONS = 256;

export interface SocketAccess {
  /** Default: 0660, for the owner and the group. */
  readonly mode?: number | undefined;
  readonly groupId?: number | undefined;
}

/** Is given the way to a client, and returns the way from it. */
export type Accept = (client: ByteSink, socket: Socket) => ByteSink;

export interface Listener {
  /** A path, or `host:port`. */
  readonly address: string;
  /** Ends all connections, and removes a unix socket's file. */
  close(): void;
}

function isAnswering(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect({ path }, () => {
      probe.destroy();
      resolve(true);
    });
    probe.on("error", (error: NodeJS.ErrnoException) => resolve(error.code !== "ECONNREFUSED"));
  });
}

/** Removes a socket that a dead process left behind. A live one is never taken over. */
export async function clearSocketPath(
  path: string,
  ifLive = "another program is listening here; stop it, or choose another path",
): Promise<void> {
  if (Buffer.byteLength(path) > MOST_PATH_BYTES) {
    throw new InputError(
      path,
      `a socket's path may have ${MOST_PATH_BYTES} bytes; choose a shorter one`,
    );
  }
  // Node would report a missing folder as "permission denied".
  statSync(dirname(path));
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing === undefined) return;
  if (!existing.isSocket())
    throw new InputError(path, "this exists and is no socket; choose another path");
  if (await isAnswering(path)) throw new InputError(path, ifLive);
  unlinkSync(path);
}

function pipeSocket(socket: Socket, accept: Accept): void {
  const inlet = accept(sinkOf(socket), socket);
  socket.on("data", (bytes) => inlet.write(bytes));
  // A reset connection is a closed one, and "close" follows.
  socket.on("error", () => {});
  socket.on("close", () => inlet.close());
}

/** `bind` starts the listening, and gives the address once it is under way. */
async function serve(accept: Accept, bind: (server: Server) => Promise<string>): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    pipeSocket(socket, accept);
  });
  server.maxConnections = MOST_CONNECTIONS;
  const close = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  try {
    const address = await bind(server);
    // Running out of descriptors loses one client, and no more.
    server.on("error", () => {});
    return { address, close };
  } catch (error) {
    close();
    throw error;
  }
}

export async function listenOnSocket(
  path: string,
  accept: Accept,
  { mode = 0o660, groupId }: SocketAccess = {},
): Promise<Listener> {
  try {
    await clearSocketPath(path);
    return await serve(accept, async (server) => {
      await once(server.listen({ path }), "listening");
      if (groupId !== undefined) chownSync(path, -1, groupId);
      chmodSync(path, mode);
      return path;
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      path,
      `cannot listen here: ${systemCause(error)}; choose a path in a folder of your own`,
    );
  }
}

/** Off loopback only with `allowRemote`: whoever connects is asked for no password. */
export async function listenOnTcp(
  address: TcpAddress,
  allowRemote: boolean,
  accept: Accept,
): Promise<Listener> {
  if (!allowRemote) checkLoopback(address);
  try {
    return await serve(accept, async (server) => {
      await once(server.listen(address), "listening");
      return formatTcpAddress({ host: address.host, port: (server.address() as AddressInfo).port });
    });
  } catch (error) {
    throw new InputError(
      formatTcpAddress(address),
      `cannot listen here: ${systemCause(error)}; choose another port`,
    );
  }
}

export function checkLoopback(address: TcpAddress): void {
  if (isLoopback(address)) return;
  throw new InputError(
    formatTcpAddress(address),
    "other machines could connect here, with no password; use 127.0.0.1, or pass --allow-remote",
  );
}
