import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { appFiles } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { BREZZA, startNode } from "./processes.ts";
import { figure, report, sideBySide } from "./report.ts";

const main = `yield* log("first line"); yield* sleep(FOREVER);`;
const cwd = folderWith(
  appFiles({ process: main, thread: { settings: { isolation: "thread" }, main } }),
);

async function firstLine(app: string) {
  const start = performance.now();
  const run = startNode([BREZZA, "run", app], cwd);
  await run.next(/first line/);
  const millis = performance.now() - start;
  await run.stop();
  return millis;
}

async function bareNode() {
  const start = performance.now();
  await startNode(["-e", "0"], cwd).closed;
  return performance.now() - start;
}

// The round that warms up also fills the apps' caches.
const millis = await sideBySide(
  { node: bareNode, process: () => firstLine("process"), thread: () => firstLine("thread") },
  21,
);
for (const [app, atMost] of [
  ["process", 4],
  ["thread", 2.5],
] as const) {
  report(
    `first line of a ${app} app, against node -e 0`,
    millis[app] / millis.node,
    "x",
    `${figure(millis[app], "ms")} against ${figure(millis.node, "ms")}`,
    { atMost },
  );
}

async function residentMegabytes(args: string[]) {
  const run = startNode(args, cwd);
  await run.next(/first line/);
  await delay(500);
  const [, kilobytes] = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${run.pid}/status`, "utf8"));
  await run.stop();
  return Number(kilobytes) / 1024;
}

const memory = await sideBySide(
  {
    node: () =>
      residentMegabytes([
        "-e",
        `require("fs").writeSync(1, "first line\\n"); setInterval(() => {}, 1e6)`,
      ]),
    brezza: () => residentMegabytes([BREZZA, "run", "thread"]),
  },
  3,
);
report(
  "memory with one thread app, against bare Node",
  memory.brezza / memory.node,
  "x",
  `${figure(memory.brezza, "MB")} against ${figure(memory.node, "MB")} resident`,
  { atMost: 1.6 },
);
