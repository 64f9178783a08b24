/** Keeps a board for one run at a time. A lock is an abstract socket, so it ends with its process, in whatever way. */
import { once } from "node:events";
import { connect, createServer, type Server } from "node:net";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import type { BoardSpec } from "../../boards/schema.ts";
import { GROUPS } from "../../boards/schema.ts";
import { Failure } from "../../services/files/failure.ts";
import { hashOf } from "../../services/release/content.ts";

/** A run that has just ended may not have been cleared away yet. */
const PATIENCE_MILLIS = 1500;
const RETRY_MILLIS = 100;
const MOST_HOLDER_LENGTH = 200;

/** This process, for those who find the board taken. */
export function thisRun(): string {
  const user = process.env.USER ?? process.env.LOGNAME ?? `uid ${process.getuid?.()}`;
  return `${user} on ${hostname()} (pid ${process.pid}) since ${new Date().toISOString()}`;
}

/** What names the hardware in a board's file. None if all is simulated. */
export function hardwareOf(board: BoardSpec): string[] {
  const specs = [board.mcu, ...GROUPS.flatMap((group) => Object.values<object>(board[group]))];
  const names = (specs as (Record<string, unknown> | undefined)[])
    .filter((spec) => spec?.backend === "linux")
    .map((spec) => JSON.stringify(spec?.device ?? spec?.chip ?? spec?.sets ?? spec?.name));
  return [...new Set(names)].sort();
}

async function holderOf(path: string): Promise<string> {
  const socket = connect(path).setEncoding("utf8");
  const [said = "a run that does not answer"] = await once(socket, "data", {
    signal: AbortSignal.timeout(PATIENCE_MILLIS),
  }).catch(() => []);
  socket.destroy();
  return said.slice(0, MOST_HOLDER_LENGTH);
}

async function take(key: string, holder: string, deadline: number): Promise<Server> {
  const path = `\0brezza-test-${hashOf(key)}`;
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .unref()
      .end(holder),
  );
  for (;;) {
    try {
      await once(server.listen(path).unref(), "listening");
      return server;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
      if (Date.now() >= deadline)
        throw new Failure(
          `the board is being tested by ${await holderOf(path)}; wait for that run to end`,
        );
      await delay(RETRY_MILLIS);
    }
  }
}

/** Takes all or none. Returns the way to let go. Rejects with a `Failure` that names the holder. */
export async function lock(keys: readonly string[], holder: string): Promise<() => void> {
  const deadline = Date.now() + PATIENCE_MILLIS;
  const servers: Server[] = [];
  const unlock = (): void => {
    for (const server of servers.splice(0)) server.close();
  };
  try {
    for (const key of keys) servers.push(await take(key, holder, deadline));
    return unlock;
  } catch (error) {
    unlock();
    throw error;
  }
}
