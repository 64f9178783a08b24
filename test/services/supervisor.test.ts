import t from "tap";
import { bootApps, runApps } from "../support/apps.ts";

const never = { restart: "never" };

t.test(
  "an app that throws is restarted with back-off, while its neighbour keeps its rhythm",
  async (t) => {
    const events = await runApps(
      {
        crash: `throw new RangeError("boom");`,
        steady: `for (;;) { yield* log("tick"); yield* sleep(500); }`,
      },
      "20 seconds",
    );
    const starts = events.changes("crash").filter(({ state }) => state === "starting");
    t.same(
      starts.map(({ t }) => t),
      [0, 0, 100, 300, 700, 1500, 3100, 6300, 12700],
    );
    t.match(events.changes("crash").at(-1), {
      state: "failed",
      reason: /^ts\/main.ts:3:7: RangeError: boom$/,
    });
    t.same(
      events.lines("steady").map(({ t }) => t),
      Array.from({ length: 40 }, (_, index) => index * 500),
    );
  },
);

t.test("an app that was healthy for a while is never given up on", async (t) => {
  const events = await runApps(
    { a: `yield* sleep(10_000); throw new Error("again");` },
    "205 seconds",
  );
  t.equal(events.states("a").filter((state) => state === "restarting").length, 20);
  t.equal(events.states("a").at(-1), "stopped");
});

t.test("the restart policy decides what an end leads to", async (t) => {
  const events = await runApps(
    {
      done: "",
      never: { settings: never, main: "throw 1;" },
      always: { settings: { restart: "always" }, main: "yield* sleep(30);" },
    },
    100,
  );
  t.same(events.states("done"), ["starting", "running", "stopped"]);
  t.same(events.states("never"), ["starting", "running", "failed"]);
  t.same(events.states("always"), [
    "starting",
    "running",
    "restarting",
    "starting",
    "running",
    "restarting",
    "stopping",
    "stopped",
  ]);
});

t.test("a restarted app has fresh module state, and its routes and timers are gone", async (t) => {
  const events = await runApps(
    {
      a: {
        before: "let runs = 0;",
        main: `yield* bridge.provide("f", () => 1);
          setTimeout(() => console.log("stale"), 20);
          yield* log(++runs); yield* sleep(10); throw new Error("x");`,
      },
    },
    50,
  );
  t.same(events.logs(), ["1", "1"]);
});

t.test("touching what was not declared is a fault that gives the line to add", async (t) => {
  const events = await runApps({
    bus: {
      settings: never,
      main: `try { yield* twi.init("qwiic"); } catch {} yield* log("went on");`,
    },
    rpc: { settings: { ...never, uses: [] }, main: `yield* bridge.notify("x");` },
    typo: { settings: never, main: `yield* led.set("led9", "red");` },
    listed: { settings: { uses: ["qwic"] }, main: "" },
  });
  t.match(events.reason("bus"), /I2C bus "qwiic".*"uses: \[bridge, qwiic\]"/);
  t.match(events.reason("rpc"), /service "bridge".*"uses: \[bridge\]"/);
  t.match(events.reason("typo"), /no LED is named 'led9'.*led1, led2/);
  t.match(events.reason("listed"), /app.yaml:2: board sim has no "qwic".*did you mean "qwiic"/);
  t.same(events.logs(), []);
});

t.test("a fault in any thread, timer or finalizer is reported", async (t) => {
  const events = await runApps({
    thread: {
      settings: never,
      main: `yield* thread.create(function* () { null.x; }); yield* sleep(FOREVER);`,
    },
    timer: {
      settings: never,
      main: `setTimeout(() => { throw new Error("late"); }, 5); yield* sleep(FOREVER);`,
    },
    exit: { settings: never, main: "process.exit(3);" },
    last: { settings: never, main: `yield* onExit(() => { throw new Error("untidy"); });` },
  });
  t.match(events.reason("thread"), /^ts\/main.ts:3:\d+: TypeError/);
  t.match(events.reason("timer"), /late$/);
  t.match(events.reason("exit"), /process.exit with exit code 3/);
  t.match(events.reason("last"), /untidy/);
});

t.test("apps stop in reverse order, and their finalizers can still call the sketch", async (t) => {
  const app = (name) => ({
    setup: `yield* bridge.provide("off_${name}", () => log("off ${name}"));`,
    main: `yield* onExit(bridge.call("off_${name}")); yield* sleep(FOREVER);`,
  });
  const { runtime, events } = await bootApps({
    a: app("a"),
    b: app("b"),
    c: app("c"),
    tick: "for (;;) yield* sleep(10);",
  });
  await runtime.run(100);
  await t.rejects(runtime.stop("bb"), /no app with this folder name was started; did you mean "b"/);
  await runtime.stop("b");
  t.same(
    runtime.apps().map(({ state }) => state),
    ["running", "stopped", "running", "running"],
  );
  await runtime.shutdown();
  t.same(events.logs(), ["off b", "off c", "off a"]);
});

t.test("a finalizer that hangs is killed after the grace period", async (t) => {
  const events = await runApps(
    { a: "yield* onExit(sleep(FOREVER)); for (;;) yield* sleep(10);" },
    100,
  );
  t.match(events.changes("a").at(-1), { state: "stopped", t: 5100 });
  t.match(events.reason("a"), /finalizers did not end within the grace period of 5 s/);
});

t.test("grace periods overlap, but an app outlasts those that start after it", async (t) => {
  const main = "yield* onExit(sleep(FOREVER)); for (;;) yield* sleep(100);";
  const events = await runApps(
    { a: main, b: { main, settings: { after: ["a"] } }, c: main, d: main },
    100,
  );
  t.same(
    ["d", "c", "b", "a"].map((app) => events.changes(app).at(-1).t),
    [5100, 7100, 9100, 14_100],
  );
});

t.test("when nothing can wake a thread, the run says who waits on what", async (t) => {
  const stuck = `const queue = yield* msgq.create({ name: "jobs", maxMsgs: 1 }); yield* msgq.get(queue);`;
  const report = /nothing can wake one: thread "main" waits for a message from msgq "jobs"/;
  t.match((await runApps({ a: stuck })).changes("a").at(-1), { state: "failed", reason: report });
  const limited = await runApps({ a: stuck }, "1 hour");
  t.match(limited.logs(), [report]);
  t.match(limited.changes("a").at(-1), { state: "stopped", t: 3_600_000 });
});

t.test("returning from main with threads left says that they end too", async (t) => {
  const events = await runApps({ a: `yield* thread.create(sleep(FOREVER), { name: "worker" });` });
  t.match(events.logs(), [/main has returned, which ends thread "worker" too/]);
});

t.test("whatever an app prints is a log line", async (t) => {
  const events = await runApps({
    a: {
      before: `import { Effect } from "effect"; import { stdout } from "node:process"; console.log("loading");`,
      main: `console.warn("%d%%", 5); stdout.write("one\\ntw"); stdout.write("o\\nrest");
        yield* Effect.logError("effect"); console.error(new Error("shown"));`,
    },
  });
  t.match(
    events.lines().map(({ level, message }) => `${level} ${message}`),
    [
      "info loading",
      "warn 5%",
      "info one",
      "info two",
      "error effect",
      /^error Error: shown\n.*ts\/main.ts:4:/,
      "info rest",
    ],
  );
});

t.test("in virtual time, dates and random numbers follow the seed alone", async (t) => {
  const app = {
    before: `import { Effect, Random } from "effect";`,
    main: `yield* Effect.promise(() => new Promise((resolve) => setTimeout(resolve, 60_000)));
      yield* log(new Date().toISOString(), performance.now(), Math.random(), yield* Random.next);`,
  };
  const run = async (seed, others = {}) =>
    (await runApps({ ...others, z: app }, undefined, { seed })).logs("z");
  const first = await run(1);
  t.match(first, [/^2026-01-01T00:01:00.000Z 60000 0\.\d+ 0\.\d+$/]);
  t.same(await run(1, { a: "Math.random();" }), first);
  t.notSame(await run(2), first);
});

t.test("a broken app fails alone, and two apps cannot share a name", async (t) => {
  const { runtime, events, folder } = await bootApps({
    good: "yield* sleep(10);",
    bad: { main: "", settings: { priority: 99 } },
  });
  await t.rejects(runtime.start(`${folder}/good`), /is running already/);
  await runtime.run();
  await runtime.shutdown();
  t.match(runtime.apps(), [
    { app: "bad", state: "failed", reason: /app.yaml:2/ },
    { app: "good", state: "stopped" },
  ]);
  t.same(events.states("bad"), ["failed"]);
});

t.test("clean ends do not use up the restarts that faults are allowed", async (t) => {
  const main = `if ((yield* uptime()) > 20_000) throw new Error("once");`;
  const events = await runApps({ a: { settings: { restart: "always" }, main } }, "30 seconds");
  t.match(
    events.changes("a").find(({ reason }) => reason),
    { state: "restarting" },
  );
});

t.test("a cooperative app that never lets go can still be stopped", async (t) => {
  const events = await runApps(
    { a: { settings: { priority: -16 }, main: "for (;;) yield* busyWait(1);" } },
    50,
  );
  t.match(events.changes("a").at(-1), { state: "stopped", t: 50 });
});

t.test("an oops and a failed call name the line of their yield*", async (t) => {
  const events = await runApps({
    oops: {
      settings: never,
      main: `try {\n  yield* sleep("500 msec");\n} catch { yield* log("caught"); }`,
    },
    failure: {
      settings: never,
      before: `function* f() { yield* bridge.call("x"); }`,
      main: "yield* f();",
    },
    async: { settings: never, main: "yield* thread.create(async () => {});" },
  });
  t.match(events.reason("oops"), /^ts\/main.ts:4:\d+: sleep: '500 msec' is not a timeout/);
  t.match(events.reason("failure"), /^ts\/main.ts:1:\d+: BridgeError: x: method x not available/);
  t.match(events.reason("async"), /^ts\/main.ts:3:\d+: .*is async; write function\*/);
  t.same(events.logs(), []);
});

t.test(
  "promises and files take no virtual time, awaited or not, even beside an interval",
  async (t) => {
    const events = await runApps({
      a: {
        before: `import { readFile } from "node:fs/promises"; async function note() { await null; await null; console.log("noted"); }`,
        main: `setInterval(() => {}, 60_000);
        for (let n = 0; n < 100; n++) { note(); yield* sleep(10); yield* wait(readFile(import.meta.filename)); }`,
      },
    });
    t.same(
      events.lines().map(({ t }) => t),
      Array.from({ length: 100 }, (_, index) => index * 10),
    );
  },
);

t.test("an app that throws is faulted even if its finalizer then hangs", async (t) => {
  const events = await runApps({
    a: { settings: never, main: `yield* onExit(sleep(FOREVER)); throw new Error("first");` },
  });
  t.match(events.changes("a").at(-1), { state: "failed", reason: /first$/, t: 5000 });
});

t.test("an app that faults while it waits for its turn to stop is not restarted", async (t) => {
  const events = await runApps(
    {
      a: `yield* sleep(200); throw new Error("bang");`,
      b: "yield* onExit(sleep(1000)); for (;;) yield* sleep(10);",
    },
    100,
  );
  t.same(events.states("a"), ["starting", "running", "stopped"]);
  t.match(events.logs("a"), [/bang/]);
});

t.test("time spent starting does not count as healthy", async (t) => {
  const events = await runApps(
    {
      slow: {
        setup: "yield* sleep(4000);",
        main: `yield* sleep(8000); throw new Error("bang");`,
        settings: { restart_limit: 1 },
      },
    },
    "100 seconds",
  );
  t.equal(events.states("slow").at(-1), "failed");
});

t.test("a timer can be cleared by its number", async (t) => {
  const events = await runApps({
    a: `clearTimeout(+setTimeout(() => console.log("cleared"), 1)); setTimeout(() => console.log("kept"), 2); yield* sleep(5);`,
  });
  t.same(events.logs(), ["kept"]);
});
