import { encodeId } from "../../services/apps/ids.ts";
import { readLog } from "../../services/logs/read-log.ts";
import type { AppStatus } from "../../services/supervisor/events.ts";
import { ExitStatus } from "../exit-status.ts";
import { print } from "../print.ts";
import { printable } from "../text.ts";
import type { AppSettings } from "./commands.ts";
import { lineOf } from "./logs.ts";
import { placesOf } from "./places.ts";

/** An app that starts at once needs no commentary, and one whose sketch compiles does. */
const QUIET_MILLIS = 2000;

async function showProgress(path: string, follow: AbortSignal, quietMillis: number): Promise<void> {
  const since = new Date().toISOString();
  const startedAt = performance.now();
  const unshown: string[] = [];
  const show = (): void =>
    void (
      performance.now() - startedAt >= quietMillis &&
      process.stderr.write(unshown.splice(0).join(""))
    );
  const timer = setTimeout(show, quietMillis + 1);
  for await (const event of readLog(path, {
    follow,
    filter: ({ event, time }) => event === "log" && time >= since,
  })) {
    unshown.push(lineOf(event));
    show();
  }
  clearTimeout(timer);
}

export async function control(
  verb: "start" | "restart" | "stop",
  given: string,
  isVerbose: boolean,
  settings: AppSettings,
): Promise<void> {
  const { daemon, ids, appAt } = await placesOf(settings);
  const path = appAt(given);
  const id = ids.idOf(path);
  const done = new AbortController();
  const progress =
    verb === "stop" ? undefined : showProgress(path, done.signal, isVerbose ? 0 : QUIET_MILLIS);
  const { state, reason } = await daemon
    .call<AppStatus>("POST", `apps/${encodeId(path)}/${verb}`)
    .finally(() => done.abort());
  await progress;
  print(
    settings,
    { id, status: state, reason },
    printable(`${id} is ${state}${reason === undefined ? "." : `: ${reason}`}\n`),
  );
  if (verb !== "stop" && reason !== undefined) process.exitCode = ExitStatus.failed;
}
