/** What an open dashboard costs the runtime and its apps. One run is measured with and without a page, in turn. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { STATUS_MILLIS } from "../../api/dashboard/protocol.ts";
import { appFiles } from "../support/apps.ts";
import { dashboardAt, LINK } from "../support/dashboard.ts";
import { copyExample } from "../support/examples.ts";
import { folderWith, ROOT } from "../support/files.ts";
import { BREZZA, cpuMillisOf, startNode } from "./processes.ts";
import { figure, median, report } from "./report.ts";

const ROUNDS = 11;
const WINDOW_MILLIS = 2000;
const CALLS = 20_000;

type Run = ReturnType<typeof startNode>;

/** `work` gives the CPU time of one more share of the work. */
async function compare(
  what: string,
  cwd: string,
  unit: string,
  work: (run: Run) => Promise<number>,
) {
  const run = startNode([BREZZA, "run", ".", "--dashboard"], cwd);
  const [link] = await run.next(LINK);
  const withPage = async () => {
    const { response } = await dashboardAt(link).open();
    return work(run).finally(() => response.destroy());
  };
  // Rounds are compared in themselves, since the machine's speed drifts. The first warms up.
  const rounds = [];
  while (rounds.length <= ROUNDS) rounds.push({ closed: await work(run), open: await withPage() });
  const typical = (read: (round) => number) => median(rounds.slice(1).map(read));
  const [closed, added] = [
    typical(({ closed }) => closed),
    typical(({ closed, open }) => open - closed),
  ];
  await run.stop();
  const detail = `${figure(added, unit)} on top of ${figure(closed, unit)}`;
  report(what, (added / closed) * 100, "%", detail, { atMost: 10 });
}

async function realTime({ pid }: Run) {
  // Starting between two of them, the window has its full share of status updates.
  await delay(STATUS_MILLIS / 2);
  const [before, start] = [cpuMillisOf(pid), performance.now()];
  await delay(WINDOW_MILLIS);
  return ((cpuMillisOf(pid) - before) * 1000) / (performance.now() - start);
}

function copyOf(names: string[]) {
  const folder = folderWith();
  for (const name of names) copyExample(name, folder);
  return folder;
}

// They go at once, since both mostly wait.
await Promise.all([
  compare(
    "CPU time added to the example apps",
    copyOf(readdirSync(join(ROOT, "apps"))),
    "ms/s",
    realTime,
  ),
  // A page costs a fixed time each second, which weighs most beside an app that hardly runs.
  compare("CPU time added to the thermostat alone", copyOf(["thermostat"]), "ms/s", realTime),
]);

const caller = {
  settings: { isolation: "thread" },
  main: `yield* bridge.provide("echo", (value) => value);
    for (let count = 1; ; count++) {
      yield* bridge.call("echo", count);
      if (count % 1000 === 0) yield* log("calls", count);
    }`,
};
await compare(
  "CPU time added to RPC calls without a pause",
  folderWith(appFiles({ caller })),
  "µs",
  async ({ pid, next }) => {
    const count = async () => Number((await next(/calls (\d+)/))[0]);
    // Lines that were printed while the page opened have waited in the pipe.
    const start = performance.now();
    let first = await count();
    while (performance.now() - start < 100) first = await count();
    const before = cpuMillisOf(pid);
    while ((await count()) < first + CALLS);
    return ((cpuMillisOf(pid) - before) * 1000) / CALLS;
  },
);
