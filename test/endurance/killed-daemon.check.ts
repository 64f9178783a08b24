import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import t from "tap";
import { DaemonClient } from "../../api/daemon/client.ts";
import { encodeId } from "../../services/apps/ids.ts";
import { startCli } from "../support/cli.ts";
import { homeWith } from "../support/daemon.ts";

const KILLS = 50;
const NAMES = ["a", "b", "c", "d"];

t.test(
  `after each of ${KILLS} kills, the daemon brings back the apps that it had acknowledged`,
  { timeout: 300_000 },
  async (t) => {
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
    const round = fc.record({
      millis: fc.noBias(fc.nat(150)),
      picks: fc.array(fc.constantFrom(...NAMES), { minLength: 99, maxLength: 99 }),
      alsoAtBoot: fc.boolean(),
    });
    let running = new Set<string>();
    /** The app whose request was not answered may be either way. */
    let undecided: string | undefined;
    let [acknowledged, cutShort] = [0, 0];

    for (const { millis, picks, alsoAtBoot } of [
      ...fc.sample(round, { seed: 1, numRuns: KILLS }),
      { millis: 0, picks: [], alsoAtBoot: false },
    ]) {
      if (alsoAtBoot) {
        const booting = startCli(["daemon"], { cwd });
        await delay(50 + 2 * millis);
        booting.child.kill("SIGKILL");
        await booting.done;
      }
      const daemon = await startDaemon();
      let top = await client.call("GET", "top");
      while (!top.ready || top.apps.some(({ state }) => state === "starting"))
        top = await delay(10).then(() => client.call("GET", "top"));
      const back = new Set<string>(
        top.apps.filter(({ state }) => state === "running").map(({ app }) => app),
      );
      const decided = (names: Set<string>) =>
        NAMES.filter((name) => name !== undecided && names.has(name));
      t.same([decided(back), /damaged/.test(daemon.output.stdout)], [decided(running), false]);
      [running, undecided] = [back, undefined];

      setTimeout(() => daemon.child.kill("SIGKILL"), millis);
      try {
        for (const name of picks) {
          undecided = name;
          await client.call(
            "POST",
            `apps/${encodeId(`user:${name}`)}/${running.has(name) ? "stop" : "start"}`,
          );
          if (!running.delete(name)) running.add(name);
          undecided = undefined;
          acknowledged++;
        }
      } catch {
        cutShort++;
      }
      await daemon.done;
    }
    t.ok(
      acknowledged > 0 && cutShort > KILLS / 2,
      `${acknowledged} requests were acknowledged, and ${cutShort} cut short`,
    );
  },
);
