/** The router's unix socket, for Python apps and other programs. */
import { chmodSync, lstatSync, statSync, unlinkSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { dirname } from "node:path";
import type { ByteSink } from "../../kernel/stream.ts";
import { InputError, systemCause } from "../files/input-error.ts";

/** The size of `sun_path`, less its terminator. Node would cut a longer path short without a word. */
const MOST_PATH_BYTES = process.platform === "linux" ? 107 : 103;
/** Owner and group. */
const MODE = 0o660;
const MOST_CONNECTIONS = 256;

export interface Listener {
  readonly path: string;
  /** Ends all connections and removes the file. */
  close(): void;
}

function isAnswering(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(path, () => {
      probe.destroy();
      resolve(true);
    });
    probe.on("error", (error: NodeJS.ErrnoException) => resolve(error.code !== "ECONNREFUSED"));
  });
}

/** Removes a socket that a dead process left behind. A live one is never taken over. */
async function clearPath(path: string): Promise<void> {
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
  if (await isAnswering(path)) {
    throw new InputError(
      path,
      "another program is listening here; stop it, or choose another path",
    );
  }
  unlinkSync(path);
}

function bind(server: Server, path: string): Promise<void> {
  return new Promise((resolve, reject) => {
    server.on("error", reject);
    server.listen(path, resolve);
    if (server.listening) chmodSync(path, MODE);
  });
}

/** `accept` is given the way to each new client, and returns the way from it. */
export async function listenOnSocket(
  path: string,
  accept: (client: ByteSink) => ByteSink,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    const inlet = accept({
      write: (bytes) => void socket.write(bytes),
      backlog: () => socket.writableLength,
      close: () => socket.destroy(),
    });
    socket.on("data", (bytes) => inlet.write(bytes));
    // A reset connection is a closed one, and "close" follows.
    socket.on("error", () => {});
    socket.on("close", () => {
      sockets.delete(socket);
      inlet.close();
    });
  });
  server.maxConnections = MOST_CONNECTIONS;

  try {
    await clearPath(path);
    await bind(server, path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      path,
      `cannot listen here: ${systemCause(error)}; choose a path in a folder of your own`,
    );
  }
  return {
    path,
    close: () => {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
