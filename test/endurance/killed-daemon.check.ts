import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import t from "tap";
import { DaemonClient } from "../../api/daemon/client.ts";
import { encodeId } from "../../services/apps/ids.ts";
import { Failure } from "../../services/files/failure.ts";
import { startCli } from "../support/cli.ts";
import { homeWith } from "../support/daemon.ts";
import { eventually } from "../support/wire.ts";

const KILLS = 50;
const NAMES = ["a", "b", "c", "d"];

const round = fc.record({
  millis: fc.noBias(fc.nat(400)),
  picks: fc.infiniteStream(fc.noBias(fc.constantFrom(...NAMES))),
  alsoAtBoot: fc.boolean(),
});

function isAlive(pid: number) {
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
  } catch {
    return false;
  }
}

t.setTimeout(300_000);

t.test(`after each of ${KILLS} kills, the acknowledged apps are back`, async (t) => {
  t.setTimeout(300_000);
  const main = "yield* sleep(FOREVER);";
  const { cwd, startDaemon } = homeWith(
    Object.fromEntries(
      NAMES.map((name) => [
        name,
        { main, settings: { isolation: name === "a" ? "process" : "thread" } },
      ]),
    ),
  );
  const client = new DaemonClient(join(cwd, ".local/state/brezza"));
  const running = new Set<string>();
  /** The app whose request was not answered may be either way. */
  let undecided: string | undefined;
  const counts = { requests: 0, killsAtBoot: 0, appsBack: 0, appsKeptDown: 0, appProcesses: 0 };

  async function bootAndCompare() {
    const daemon = await startDaemon();
    t.teardown(() => daemon.child.kill("SIGKILL"));
    let top = await client.call("GET", "top");
    while (!top.ready || top.apps.some(({ state }) => state === "starting"))
      top = await delay(10).then(() => client.call("GET", "top"));
    const back = top.apps.map(({ app, state }) => `${app} ${state}`).sort();
    const expected = NAMES.filter((name) =>
      name === undecided ? top.apps.some(({ app }) => app === name) : running.has(name),
    );
    t.same(
      [back, /damaged/.test(daemon.output.stdout)],
      [expected.map((name) => `${name} running`), false],
    );
    for (const name of NAMES.filter((name) => name !== undecided))
      counts[running.has(name) ? "appsBack" : "appsKeptDown"]++;
    running.clear();
    for (const name of expected) running.add(name);
    return { ...daemon, pids: top.apps.flatMap(({ pid }) => pid ?? []) };
  }

  let daemon = await bootAndCompare();
  counts.appsKeptDown = 0;
  for (const { millis, picks, alsoAtBoot } of fc.sample(round, { seed: 1, numRuns: KILLS })) {
    const { child, done, pids } = daemon;
    setTimeout(() => child.kill("SIGKILL"), millis);
    try {
      for (const name of picks) {
        undecided = name;
        const [verb, outcome] = running.has(name) ? ["stop", "stopped"] : ["start", "running"];
        const { state, pid } = await client.call(
          "POST",
          `apps/${encodeId(`user:${name}`)}/${verb}`,
        );
        if (state !== outcome) t.fail(`${name} is ${state} after a ${verb}`);
        if (state === "running" && pid !== undefined) pids.push(pid);
        if (!running.delete(name)) running.add(name);
        counts.requests++;
      }
    } catch (error) {
      if (!(error instanceof Failure && child.killed)) throw error;
    }
    await done;
    await eventually(() => !pids.some(isAlive));
    counts.appProcesses += pids.length;

    if (alsoAtBoot) {
      const booting = startCli(["daemon"], { cwd });
      await delay(50 + millis);
      booting.child.kill("SIGKILL");
      await booting.done;
      counts.killsAtBoot++;
    }
    daemon = await bootAndCompare();
  }
  t.ok(
    Object.values(counts).every((count) => count > 0),
    JSON.stringify(counts),
  );
});
