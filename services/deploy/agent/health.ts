/** Whether a release's apps come up, and stay up. */
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { readLog } from "../../logs/read-log.ts";
import type { AppState } from "../../supervisor/events.ts";
import type { Request } from "../protocol.ts";
import { inHome, inRoot, STATE_IN_HOME } from "./layout.ts";
import { appsOf, folderOf } from "./releases.ts";
import { lastLines } from "./service.ts";

const POLL_MILLIS = 400;
const MOST_ANSWER_MILLIS = 15_000;

interface AppReport {
  readonly app: string;
  readonly state: AppState;
  readonly reason?: string;
  readonly restarts: number;
}

interface Report {
  readonly root: string;
  readonly ready: boolean;
  readonly apps: readonly AppReport[];
}

/** Nothing unless the daemon that answers is this release's. */
export async function reportOf(release: string): Promise<Report | undefined> {
  const root = join(realpathSync(folderOf(release)), "runtime");
  const request = get({
    socketPath: inHome(STATE_IN_HOME, "daemon.sock"),
    path: "/v1/brezza/top",
    signal: AbortSignal.timeout(MOST_ANSWER_MILLIS),
    agent: false,
  });
  try {
    const [response] = await once(
      request.on("error", () => {}),
      "response",
    );
    const report = (await json(response)) as Report;
    return report.root === root ? report : undefined;
  } catch {
    return undefined;
  }
}

/** An app that runs again has no reason in its status, but its log has. */
async function describeFault({ app, state, reason }: AppReport): Promise<string> {
  let cause = reason;
  if (cause === undefined) {
    for await (const event of readLog(inRoot("apps", app)))
      if (event.event === "state" && event.state === "restarting") cause = event.reason;
  }
  return `${app} ${state === "failed" ? "failed" : "was restarted"}${cause ? `: ${cause}` : ""}`;
}

function awaited(report: Report | undefined, apps: readonly string[]): string[] {
  if (!report?.ready) return ["the daemon"];
  // One that has done its work is as it should be. So is one that the user has stopped, which is not listed.
  return report.apps
    .filter(({ app, state }) => apps.includes(app) && state !== "running" && state !== "stopped")
    .map(({ app }) => app);
}

/** Throws the reason if they do not. Apps that are not the release's own do not count. */
export async function awaitHealthy(
  release: string,
  { timeoutMillis, settleMillis }: Request,
  hasEnded: () => boolean,
): Promise<void> {
  const apps = appsOf(release);
  const deadline = performance.now() + timeoutMillis;
  let upSince: number | undefined;
  for (;;) {
    await sleep(POLL_MILLIS);
    if (hasEnded()) throw new Error(`the daemon ended\n${lastLines()}`.trim());
    const report = await reportOf(release);
    const faulty = (report?.apps ?? []).filter(
      ({ app, state, restarts }) => apps.includes(app) && (state === "failed" || restarts > 0),
    );
    if (faulty.length > 0)
      throw new Error((await Promise.all(faulty.map(describeFault))).join("\n"));

    const late = awaited(report, apps);
    const now = performance.now();
    upSince = late.length === 0 ? (upSince ?? now) : undefined;
    if (upSince !== undefined && now - upSince >= settleMillis) return;
    if (upSince === undefined && now > deadline)
      throw new Error(`${late.join(", ")} did not come up in ${timeoutMillis / 1000} s`);
  }
}
