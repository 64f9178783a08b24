import t from "tap";
import { runApps } from "../support/apps.ts";

const measuring = (main) => ({ settings: { uses: ["cpu-load"] }, main });
const duty = (busy, idle) => `for (;;) { yield* busyWait(${busy}); yield* sleep(${idle}); }`;

t.test(
  "load is in thousandths of a percent since the reset, and reading does not reset",
  async (t) => {
    const events = await runApps({
      a: measuring(`try { yield* cpuLoad.get(); } catch (error) { yield* log(error.code); }
      yield* cpuLoad.init();
      yield* busyWait(123.45); yield* sleep(876.55);
      yield* log(yield* cpuLoad.get());
      yield* cpuLoad.init();
      yield* sleep(1000);
      yield* log(yield* cpuLoad.get());
      yield* cpuLoad.reset();
      yield* log(yield* cpuLoad.get());
      yield* busyWait(5);
      yield* log(yield* cpuLoad.get());`),
    });
    t.same(events.logs(), ["ENODEV", "12345", "6172", "0", "100000"]);
  },
);

t.test("it is exact after ten years without a reset", async (t) => {
  const events = await runApps({
    a: measuring(
      `yield* cpuLoad.init(); yield* busyWait("365 days"); yield* sleep("3285 days"); yield* log(yield* cpuLoad.get());`,
    ),
  });
  t.same(events.logs(), ["10000"]);
});

t.test(
  "each app and thread has its share, and a preempted thread is not charged for the other",
  async (t) => {
    const events = await runApps(
      {
        heavy: duty(50, 50),
        light: {
          settings: { priority: 1 },
          main: `yield* thread.create(function* () { ${duty(1, 9)} }, { name: "tick" }); yield* sleep(FOREVER);`,
        },
        meter: {
          settings: { uses: ["cpu-load"], priority: 0 },
          main: `yield* cpuLoad.init(); yield* sleep(1000);
          yield* log(JSON.stringify([(yield* cpuLoad.apps()).slice(0, 2), (yield* cpuLoad.threads())[1]]));`,
        },
      },
      1001,
    );
    const [apps, second] = JSON.parse(events.logs()[0]);
    t.same(
      apps.map(({ app }) => app),
      ["heavy", "light"],
    );
    t.ok(
      apps[0].load >= 45_000 && apps[0].load < 46_000,
      "a busy wait of 50 ms includes the 5 ms that it was preempted",
    );
    t.same(second, { app: "light", thread: "tick", priority: 1, load: 10_000, state: "ready" });
  },
);

t.test("the periodic log reads and resets", async (t) => {
  const events = await runApps({ a: "yield* busyWait(250); yield* sleep(FOREVER);" }, 2500, {
    cpuLoad: "1 second",
  });
  t.same(
    events.lines().map(({ t, app, message }) => [t, app, message]),
    [
      [1000, "brezza", "cpu-load: CPU load 25.000 % (a 25.000 %)"],
      [2000, "brezza", "cpu-load: CPU load 0.000 %"],
    ],
  );
});

t.test("an app must list the service", async (t) => {
  const events = await runApps({
    a: { settings: { restart: "never" }, main: "yield* cpuLoad.init();" },
  });
  t.match(events.reason("a"), /"uses: \[bridge, cpu-load\]"/);
});
