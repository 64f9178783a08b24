/** The worker thread's side of the protocol. */
import type { MessagePort } from "node:worker_threads";
import { Database } from "./database.ts";
import { failureOf } from "./failures.ts";
import type { Job, Outcome, Request, Settings } from "./protocol.ts";
import { StoreError } from "./store-error.ts";

const MOST_FILES = 32;

/** The files close as the thread ends, which is when the library lets go of their statements. */
export function serve(port: MessagePort, settings: Settings): void {
  const databases = new Map<string, Database>();

  function open(file: string): Database {
    if (!databases.has(file) && databases.size === MOST_FILES)
      throw new StoreError("EINVAL", `an app may have ${MOST_FILES} databases open; use tables`);
    const database = databases.get(file) ?? new Database(file, settings);
    databases.set(file, database);
    return database;
  }

  function run(jobs: readonly Job[]): Outcome[] {
    const { file, kind } = jobs[0] as Job;
    try {
      const database = open(file);
      const work = (): Outcome[] => jobs.map(({ statements }) => database.run(statements));
      return kind === "write" ? database.transact(work) : work();
    } catch (error) {
      const failure = failureOf(file, error);
      // One job's mistake must not fail those that shared its commit.
      if (jobs.length > 1 && failure.code !== "EBUSY") return jobs.flatMap((job) => run([job]));
      return jobs.map(() => failure);
    }
  }

  port.on("message", (request: Request) =>
    request === "close" ? port.close() : port.postMessage(run(request)),
  );
}
