/** Whether a release's apps come up, and stay up. */
import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readLog } from "../../logs/read-log.ts";
import type { AppState } from "../../supervisor/events.ts";
import type { Request } from "../protocol.ts";
import { inHome, inRoot, STATE_IN_HOME } from "./layout.ts";
import { appsOf, folderOf } from "./releases.ts";
import { hasEnded, lastLines } from "./service.ts";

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
export function reportOf(release: string): Report | undefined {
  const folder = realpathSync(folderOf(release));
  const top = ["top", "--once", "--format", "json", "--state", inHome(STATE_IN_HOME)];
  const { stdout } = spawnSync(join(folder, "bin/brezza"), top, {
    encoding: "utf8",
    timeout: MOST_ANSWER_MILLIS,
    maxBuffer: 16 * 1024 * 1024,
  });
  try {
    const report = JSON.parse(stdout) as Report;
    return report.root === join(folder, "runtime") ? report : undefined;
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
  if (report === undefined) return ["the daemon"];
  // An app that the user has stopped, or that has done its work, is as it should be.
  const unsettled = apps.filter((name) => {
    const state = report.apps.find(({ app }) => app === name)?.state;
    return state !== "running" && state !== "stopped";
  });
  return unsettled.length > 0 || report.ready ? unsettled : ["the daemon"];
}

/** Throws the reason if they do not. Apps that are not the release's own do not count. */
export async function awaitHealthy(
  release: string,
  { timeoutMillis, settleMillis }: Request,
): Promise<void> {
  const apps = appsOf(release);
  const deadline = performance.now() + timeoutMillis;
  let upSince: number | undefined;
  for (;;) {
    await sleep(POLL_MILLIS);
    if (hasEnded()) throw new Error(`the daemon ended\n${lastLines()}`.trim());
    const report = reportOf(release);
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
