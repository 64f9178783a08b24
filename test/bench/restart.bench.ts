import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { appFiles } from "../support/apps.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, report, sideBySide } from "./report.ts";

const peers = join(ROOT, "build/peers");
const pm2 = join(peers, "node_modules/pm2/bin/pm2-runtime");
if (!existsSync(pm2))
  execFileSync("npm", ["install", "--silent", "--ignore-scripts", "--prefix", peers, "pm2@7"]);

// The app takes the time itself, so that neither supervisor's handling of its output counts.
const announce = `console.log("up " + process.pid + " " + process.hrtime.bigint());`;
const UP = /up (\d+) (\d+)/;
const cwd = folderWith({
  ...appFiles({
    app: {
      settings: { restart_limit: "off", restart_delay: "0ms" },
      main: `${announce} yield* sleep(FOREVER);`,
    },
  }),
  "app.js": `${announce} setInterval(() => {}, 1e6);`,
});
const offline = {
  PM2_HOME: join(cwd, "pm2"),
  PM2_DISCRETE_MODE: "true",
  PM2_NO_INTERACTION: "true",
  PM2_DISABLE_VERSION_CHECK: "true",
};

async function crashing(supervisor: ReturnType<typeof startNode>) {
  let [pid] = await supervisor.next(UP);
  return async () => {
    // pm2 gives up on an app that keeps dying within a second.
    await delay(600);
    const killedAt = process.hrtime.bigint();
    process.kill(Number(pid), "SIGKILL");
    let upAt: string;
    [pid, upAt] = await supervisor.next(UP);
    return Number(BigInt(upAt) - killedAt) / 1e6;
  };
}

const supervisors = [
  startNode([BREZZA, "run", "app"], cwd),
  startNode([pm2, "start", "app.js", "--raw", "--no-auto-exit"], cwd, offline),
];
try {
  const [ours, theirs] = await Promise.all(supervisors.map(crashing));
  const millis = await sideBySide({ ours, theirs }, 11);
  report(
    "SIGKILL to running again, against pm2",
    millis.ours / millis.theirs,
    "x",
    `${figure(millis.ours, "ms")} against ${figure(millis.theirs, "ms")}`,
    { atMost: 1 },
  );
} finally {
  await Promise.all(supervisors.map((supervisor) => supervisor.stop()));
}
