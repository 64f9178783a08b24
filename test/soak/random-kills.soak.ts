/** All examples and three witnesses in real time, while their processes are killed at random. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { connect } from "brezza/bridge";
import { boot } from "brezza/runtime";
import fc from "fast-check";
import { report } from "../bench/report.ts";
import { folderWith } from "../support/files.ts";
import { commandOf, descendants, footprint } from "../support/footprint.ts";
import { allEnd, isAlive } from "../support/processes.ts";
import { copyApps } from "./copies.ts";
import { REAL_MINUTES, SEED } from "./settings.ts";
import { HUNG_MILLIS, Traffic } from "./traffic.ts";
import { describe, failAfter, reportGrowth, reportNone, reportRunning } from "./verdicts.ts";

const MILLIS = REAL_MINUTES * 60_000;
const ROUNDS = Math.max(2, Math.ceil(REAL_MINUTES));
const MEAN_GAP_MILLIS = 1000;

/** By what their command lines hold. Apps are most of the processes, so they get half of the kills. */
const VICTIMS = { app: "app-process", model: "model-host", mcu: "brezza/sketch", sqlite: "sqlite" };
const KINDS = ["app", "app", "app", "app", "model", "model", "mcu", "sqlite"] as const;

/** One kill in four follows the last at once, and so finds things half started. */
const kill = fc.record({
  kind: fc.constantFrom(...KINDS),
  pick: fc.nat(1000),
  gap: fc.oneof(
    { weight: 1, arbitrary: fc.nat(300) },
    { weight: 3, arbitrary: fc.nat(2.5 * MEAN_GAP_MILLIS) },
  ),
});

/** False if it has ended by itself, as one does whose parent was the last victim. */
function killed(pid: number) {
  try {
    return process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code === "ESRCH") return false;
    throw error;
  }
}

console.log(`Processes are killed for ${REAL_MINUTES} minutes, with seed ${SEED}.`);
failAfter(MILLIS + ROUNDS * 60_000 + 120_000);

const { folder, names } = copyApps("apps", "test/soak/witnesses");
const socket = join(folderWith(), "router.sock");
process.env.TMPDIR = folderWith();
const pages = new Map<string, string>();
const strangeFaults: string[] = [];
const runtime = await boot({
  board: "sim",
  socket,
  onEvent: (event) => {
    const url = event.event === "log" && /serving (http\S+)/.exec(event.message)?.[1];
    if (url) pages.set(event.app, url);
    if (event.event === "state" && event.reason?.includes("SIGKILL") === false)
      strangeFaults.push(`${event.app}: ${event.reason}`);
  },
});
await runtime.start(folder);
const bridge = await connect({ address: socket, timeout: HUNG_MILLIS });
const traffic = new Traffic(bridge, (app) => pages.get(app) ?? "", MILLIS);
const allRun = async () => {
  do await traffic.recovered();
  while (runtime.apps().some(({ state }) => state === "starting" || state === "restarting"));
};
await allRun();

const numRuns = Math.ceil((3 * MILLIS) / MEAN_GAP_MILLIS);
const plan = fc.sample(kill, { seed: SEED, numRuns, unbiased: true }).values();
const kills = { app: 0, model: 0, mcu: 0, sqlite: 0 };
const footprints = [];
for (let round = 1; round <= ROUNDS; round++) {
  for (const end = Date.now() + MILLIS / ROUNDS; Date.now() < end; ) {
    const { kind, pick, gap } = plan.next().value;
    await delay(gap);
    const victims = descendants().filter((pid) => commandOf(pid).includes(VICTIMS[kind]));
    if (victims.length > 0 && killed(victims[pick % victims.length])) kills[kind]++;
  }
  await allRun();
  footprints.push(footprint());
  console.log(`  ${round}/${ROUNDS}: ${describe(footprints.at(-1))}`);
}
await traffic.stop();

for (const [kind, count] of Object.entries(kills))
  report(`kills: ${kind}`, count, "", "", { atLeast: 1 });
for (const [client, { answered, refused }] of Object.entries(traffic.tallies))
  report(`calls answered: ${client}`, answered, "", `and ${refused} refused`);
reportNone("calls that hung, or had a wrong answer", traffic.troubles);
reportNone("acknowledged writes that are lost", await traffic.lost());
reportNone("faults that no kill explains", strangeFaults);
reportRunning(runtime, names);
reportGrowth(footprints);

// The guardian is to outlive the runtime.
const others = descendants().filter((pid) => !commandOf(pid).startsWith("/bin/sh"));
await bridge.close();
await runtime.shutdown();
await allEnd(others);
reportNone("processes that outlive the runtime", others.filter(isAlive).map(commandOf));
reportNone("temporary files that are left", readdirSync(process.env.TMPDIR));
