/** The program of the thread that runs SQLite, and of the process that holds such a thread for `sqlStore`. */
import { parentPort, workerData } from "node:worker_threads";
import { startThread } from "../../services/bricks/stores/hosts.ts";
import type { Request } from "../../services/bricks/stores/protocol.ts";
import { serve } from "../../services/bricks/stores/serve.ts";

if (parentPort !== null) serve(parentPort, workerData);
else {
  const thread = startThread(JSON.parse(process.argv[2] as string), (outcomes) =>
    process.send?.(outcomes),
  );
  process.on("message", (request) => thread.send(request as Request));
  thread.ended.then(() => process.exit());
  // It ends with its app and no sooner, for finalizers still write after Ctrl-C. An exit would wait for the statement.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
}
