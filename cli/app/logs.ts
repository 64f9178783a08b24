import { type LoggedEvent, readLog } from "../../services/logs/read-log.ts";
import { describeEvent } from "../event-text.ts";
import { drained, print } from "../print.ts";
import { onStopSignal } from "../service-output.ts";
import { oneLine } from "../text.ts";
import type { AppSettings, LogFlags } from "./commands.ts";
import { placesOf } from "./places.ts";

export function lineOf(event: LoggedEvent): string {
  const time = oneLine(String(event.time));
  return describeEvent(event)
    .split("\n")
    .map((line) => `${time}  ${line}\n`)
    .join("");
}

/** It reads the app's files, so it needs no daemon. */
export async function logs(
  id: string,
  { tail, follow, all }: LogFlags,
  settings: AppSettings,
): Promise<void> {
  const path = (await placesOf(settings)).appAt(id);
  const stopped = new AbortController();
  const stop = onStopSignal(() => stopped.abort());
  process.stdout.on("error", stop);
  const filter = (event: LoggedEvent): boolean =>
    all === true || event.event === "log" || event.reason !== undefined;
  for await (const event of readLog(path, {
    tail,
    filter,
    follow: follow ? stopped.signal : undefined,
  })) {
    print(settings, event, lineOf(event));
    await drained(stopped.signal);
  }
  stop();
}
