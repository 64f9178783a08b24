/** A child process and all that it starts, as one group that is limited, guarded and killed together. */
import { type ChildProcess, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import type { Socket } from "node:net";
import { systemCause } from "../files/input-error.ts";

import { guard } from "./guardian.ts";
import { OutputReader } from "./output-reader.ts";

export interface Command {
  readonly argv: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** In bytes. The group is not held to it here, but no single process can map far more. */
  readonly memory: number;
  /** How many sockets it gets, from descriptor 3 on. */
  readonly sockets?: number;
  onLine(stream: "stdout" | "stderr", line: string): void;
}

export interface ExitStatus {
  readonly code: number | null;
  readonly signal: string | null;
  /** Why it never ran. */
  readonly error?: string;
}

/** Room for thread stacks and a JIT's code space, which are mapped but mostly untouched. */
const MAPPING_HEADROOM_BYTES = 512 * 1024 * 1024;
/** A process that has left the group may keep its output open for ever. */
const LONGEST_DRAIN_MILLIS = 200;

function withLimits({ argv, memory }: Command): string[] {
  const kilobytes = Math.ceil((memory + MAPPING_HEADROOM_BYTES) / 1024);
  const limit = memory === Infinity ? "" : `ulimit -d ${kilobytes} 2>/dev/null; `;
  return ["-c", `${limit}ulimit -c 0; exec "$@"`, "brezza", ...argv];
}

export class ProcessGroup {
  /** None if it could not be started. */
  readonly pid: number | undefined;
  readonly sockets: readonly Socket[];
  readonly #child: ChildProcess;
  #hasExited = false;

  /** `onExit` is called once, when the leader has ended, the rest are killed and the output is read. */
  constructor(command: Command, onExit: (status: ExitStatus) => void) {
    const pipes = new Array<"pipe">(2 + (command.sockets ?? 0)).fill("pipe");
    const child = spawn("/bin/sh", withLimits(command), {
      cwd: command.cwd,
      env: command.env,
      detached: true,
      stdio: ["ignore", ...pipes],
    });
    this.#child = child;
    this.pid = child.pid;
    this.sockets = (child.stdio?.slice(3) ?? []) as Socket[];
    if (child.pid === undefined) {
      child.on("error", (error) => onExit({ code: null, signal: null, error: systemCause(error) }));
      return;
    }

    const release = guard(child.pid);
    this.#offerToOomKiller();
    const readers = (["stdout", "stderr"] as const).map(
      (stream) => new OutputReader(child[stream] as Socket, (line) => command.onLine(stream, line)),
    );
    child.on("exit", () => {
      this.kill();
      this.#hasExited = true;
      release();
      for (const reader of readers) reader.drain();
      const timer = setTimeout(() => {
        for (const stream of child.stdio) stream?.destroy();
      }, LONGEST_DRAIN_MILLIS);
      child.on("close", () => clearTimeout(timer));
    });
    child.on("close", (code, signal) => {
      for (const reader of readers) reader.flush();
      onExit({ code, signal });
    });
  }

  /** Signals one process: the leader, unless another is named. */
  signal(signal: NodeJS.Signals, pid: number | undefined = this.pid): void {
    if (pid === undefined || this.#hasExited) return;
    try {
      process.kill(pid, signal);
    } catch {
      // It has just ended.
    }
  }

  kill(): void {
    if (this.pid !== undefined) this.signal("SIGKILL", -this.pid);
  }

  /** If the whole system runs out of memory, Linux is to pick an app and not the runtime. */
  #offerToOomKiller(): void {
    try {
      writeFileSync(`/proc/${this.#child.pid}/oom_score_adj`, "500");
    } catch {
      // Not Linux, or it has ended already.
    }
  }
}

export function describeExit({ code, signal, error }: ExitStatus): string {
  if (error !== undefined) return `its process could not be started: ${error}`;
  return signal === null
    ? `its process ended with exit code ${code}`
    : `its process was killed by ${signal}`;
}
