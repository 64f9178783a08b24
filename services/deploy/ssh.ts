/** The system's ssh, running the agent on a board. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { systemCause } from "../files/input-error.ts";
import { MARK } from "./protocol.ts";

const MOST_ERROR_LENGTH = 2000;
/** ssh takes the first value that it is given, so these yield to the user's flags, and not to ssh_config. */
const DEFAULTS = [
  "ConnectTimeout=15",
  "ServerAliveInterval=10",
  "Compression=yes",
  // What a host's entry sets up for logins would make ssh refuse the command, or clash with an open login.
  "RemoteCommand=none",
  "ClearAllForwardings=yes",
];
/** Any other status is the remote command's. */
const SSH_FAILED = 255;

/** It holds no single quote, backslash or line break, so any login shell hands it to sh as it is. */
function remoteCommand(agentBytes: number): string {
  const load = `const b=Buffer.alloc(${agentBytes});for(let n=0;n<b.length;)n+=fs.readSync(0,b,n,b.length-n)||process.exit(1);new Function(process.argv[1],String(b))(require)`;
  const probe = `echo; echo ${MARK}$(uname -s) $(uname -m) $(getconf LONG_BIT || echo 64) $(node --version 2>/dev/null)`;
  return `sh -c '${probe}; exec node -e "${load}" require'`;
}

export class Connection {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #lines: AsyncIterator<string>;
  readonly #closed: Promise<number | null>;
  #errors = "";

  constructor(host: string, sshArguments: readonly string[], agentBytes: number) {
    const defaults = DEFAULTS.flatMap((option) => ["-o", option]);
    const command = remoteCommand(agentBytes);
    this.#child = spawn("ssh", [...sshArguments, ...defaults, "-T", "--", host, command]);
    this.#closed = new Promise((resolve) => this.#child.on("close", resolve));
    this.#child.on("error", (error) => {
      this.#errors = `ssh cannot be run: ${systemCause(error)}; install OpenSSH's client`;
    });
    // `receive` reports a connection that has ended.
    this.#child.stdin.on("error", () => {});
    this.#child.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#errors = (this.#errors + text).slice(-MOST_ERROR_LENGTH);
    });
    this.#lines = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();
  }

  /** Resolves to false if the connection has ended. */
  send(bytes: string | Uint8Array): Promise<boolean> {
    return new Promise((resolve) => this.#child.stdin.write(bytes, (error) => resolve(!error)));
  }

  /** The board's next line. Throws what ssh or the board said if there is none. */
  async receive(): Promise<string> {
    let printed = "";
    for (let line = await this.#lines.next(); !line.done; line = await this.#lines.next()) {
      if (line.value.startsWith(MARK)) return line.value.slice(MARK.length);
      printed = line.value.trim().slice(0, MOST_ERROR_LENGTH) || printed;
    }
    const status = (await this.#closed) ?? SSH_FAILED;
    const errors = this.#errors.trim();
    if (status <= 0 || status === SSH_FAILED) throw new Error(errors || "the connection was cut");
    // An account without a shell says so on its standard output.
    const lines = [errors, printed, `the board's command ended with exit code ${status}`];
    throw new Error(lines.filter(Boolean).join("\n"));
  }

  /** From now on it does not keep the process alive, and ends with it. */
  unref(): void {
    const { stdin, stdout, stderr } = this.#child;
    for (const handle of [this.#child, ...([stdin, stdout, stderr] as Socket[])]) handle.unref();
  }

  async close(): Promise<void> {
    this.#child.stdin.end();
    await this.#closed;
  }
}
