/** The way to a daemon's private socket: on this machine, or through the system's ssh. */
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { STATE_IN_HOME } from "../../services/deploy/agent/layout.ts";
import { MARK } from "../../services/deploy/protocol.ts";
import { Connection } from "../../services/deploy/ssh.ts";
import { InputError, systemCause } from "../../services/files/input-error.ts";
import { daemonSocket } from "../daemon/address.ts";
import type { TestRun } from "./settings.ts";

export type Line = Pick<Connection, "send" | "receive" | "unref">;

const SSH_URL = /^ssh:\/\/([^/@\s]+@)?(?:\[([\da-f:.]+)\]|([^/@:\s]+))(?::(\d+))?(?:\/|(\/.+))?$/i;
const NO_DAEMON =
  "no daemon answers; start one with brezza daemon, or install one with brezza deploy";

export function isDaemon(board: string | undefined): board is string {
  return board === "daemon" || /^ssh:/i.test(board ?? "");
}

/** Throws an `InputError`. */
export function parseSshUrl(url: string): {
  host: string;
  port: string | undefined;
  state: string | undefined;
} {
  const [, user = "", address, name = address, port, state] = SSH_URL.exec(url) ?? [];
  if (name === undefined)
    throw new InputError(
      url,
      "is no address of a board; write ssh://user@host, with :PORT and /STATE-FOLDER if need be",
    );
  return { host: user + name, port, state };
}

/** The script that joins ssh's streams to the socket, on the board. */
function relay(state: string = STATE_IN_HOME): string {
  return `const path = require("path").resolve(require("os").homedir(), ${JSON.stringify(state)}, "daemon.sock");
const socket = require("net").connect(path).on("close", () => process.stdin.destroy());
socket.on("error", ({ syscall }) => syscall === "connect" && console.error(path + ": ${NO_DAEMON}"));
process.stdin.pipe(socket).pipe(process.stdout);`;
}

async function overSsh(url: string, sshArguments: readonly string[]): Promise<Line> {
  const { host, port, state } = parseSshUrl(url);
  const script = Buffer.from(relay(state));
  const connection = new Connection(
    host,
    [...(port ? ["-p", port] : []), ...sshArguments],
    script.length,
  );
  // The board's shell speaks first, of its CPU and Node.
  await connection.receive();
  await connection.send(script);
  return connection;
}

function overSocket(path: string): Line {
  let cause = "the connection was cut";
  const socket = connect(path).on("error", (error: NodeJS.ErrnoException) => {
    cause = error.syscall === "connect" ? `${path}: ${NO_DAEMON}` : systemCause(error);
  });
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  const next = (): Promise<string | undefined> =>
    lines.next().then(
      ({ value }) => value,
      () => undefined,
    );
  return {
    unref: () => void socket.unref(),
    send: (bytes) => new Promise((resolve) => socket.write(bytes, (error) => resolve(!error))),
    receive: async () => {
      for (let line = await next(); line !== undefined; line = await next())
        if (line.startsWith(MARK)) return line.slice(MARK.length);
      throw new Error(cause);
    },
  };
}

export async function openLine(board: string, { state, sshArguments }: TestRun): Promise<Line> {
  return board === "daemon" ? overSocket(daemonSocket(state)) : overSsh(board, sshArguments);
}
