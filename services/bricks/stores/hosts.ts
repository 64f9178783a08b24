/** Where the thread that runs SQLite lives. */
import { fork } from "node:child_process";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../files/input-error.ts";
import { packageRoot } from "../../files/package-root.ts";
import type { Outcome, Request, Settings } from "./protocol.ts";

export interface Host {
  send(request: Request): void;
  /** Ends it in the middle of a statement, if it can be. */
  kill?(): void;
  /** Resolves with the cause. */
  readonly ended: Promise<string>;
}

export type StartHost = (settings: Settings, onReply: (outcomes: Outcome[]) => void) => Host;

function program(): string {
  return join(packageRoot(), "dist/sqlite-worker.cjs");
}

/** For statements of our own. Nothing can stop a thread that is inside SQLite. */
export const startThread: StartHost = (settings, onReply) => {
  const worker = new Worker(program(), {
    execArgv: [],
    workerData: settings,
    // Frequent collections are what frees the library's memory.
    resourceLimits: { maxYoungGenerationSizeMb: 2 },
  }).on("message", onReply);
  return {
    send: (request) => worker.postMessage(request),
    ended: new Promise((resolve) => {
      worker.on("error", (error) => resolve(messageOf(error)));
      worker.on("exit", (code) => resolve(`exit code ${code}`));
    }),
  };
};

/** For an app's SQL, which may never end, and on which the library may abort its process. */
export const startProcess: StartHost = (settings, onReply) => {
  const child = fork(program(), [JSON.stringify(settings)], {
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  }).on("message", (outcomes) => onReply(outcomes as Outcome[]));
  return {
    send: (request) => child.send(request, () => {}),
    kill: () => child.kill("SIGKILL"),
    ended: new Promise((resolve) => {
      child.on("error", (error) => resolve(messageOf(error)));
      child.on("exit", (code, signal) => resolve(signal ?? `exit code ${code}`));
    }),
  };
};
