import { boot } from "brezza/runtime";
import t from "tap";
import { appFiles } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";
import { footprint } from "../support/footprint.ts";

const KILLS = 200;
const WARM_UP_KILLS = 40;

t.setTimeout(300_000);

t.test(`a consumer is killed ${KILLS} times`, async (t) => {
  const folder = folderWith(
    appFiles({
      producer: {
        settings: { objects: { numbers: { type: "msgq", max_msgs: 8 } } },
        main: `const numbers = yield* msgq.open("numbers"); for (let n = 0; ; n++) { yield* msgq.put(numbers, n); yield* sleep(1); }`,
      },
      consumer: {
        settings: { uses: ["bridge", "numbers"], restart_limit: "off", restart_delay: "0ms" },
        main: `yield* bridge.provide("alive", () => true);
          const numbers = yield* msgq.open("numbers");
          for (;;) yield* log(yield* msgq.get(numbers));`,
      },
    }),
  );

  const seen = { last: -1, count: 0, lost: 0, disorders: 0, sinceStart: 0, gapsInMidRun: 0 };
  const footprints = [];
  let kills = 0;
  let pid: number;
  let finish: () => void;
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });

  const onNumber = (number: number) => {
    const gap = number - seen.last - 1;
    if (gap < 0 || gap > 1) seen.disorders++;
    if (gap > 0 && seen.sinceStart > 0) seen.gapsInMidRun++;
    Object.assign(seen, { last: number, count: seen.count + 1, lost: seen.lost + gap });
    // Some kills find the queue full, and the later ones find the consumer waiting.
    if (++seen.sinceStart !== 1 + ((kills * 7) % 20)) return;
    if (kills === WARM_UP_KILLS || kills === KILLS) footprints.push(footprint());
    if (kills === KILLS) return finish();
    process.kill(pid, "SIGKILL");
  };
  const runtime = await boot({
    onEvent: (event) => {
      if (event.app !== "consumer") return;
      if (event.event === "log") onNumber(Number(event.message));
      else if (event.state === "restarting") kills++;
      else if (event.state === "running") [pid, seen.sinceStart] = [event.pid, 0];
    },
  });
  await runtime.start(folder);
  await finished;
  await runtime.shutdown();

  const [before, after] = footprints;
  t.comment(JSON.stringify({ received: seen.count, lostInFlight: seen.lost, before, after }));
  t.same(
    [seen.disorders, seen.gapsInMidRun],
    [0, 0],
    "in order, none twice, and at most the one in flight is lost to a kill",
  );
  // The log files are open for a moment at each write.
  t.ok(Math.abs(after.descriptors - before.descriptors) <= 2, "descriptors stay flat");
  t.equal(after.processes, before.processes);
  t.ok(after.heap - before.heap < 1024 * 1024, "memory stays flat");
});
