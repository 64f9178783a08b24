/** The same apps, on the real clock, as threads and as processes. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { REAL_TIME, runApps, withSettings } from "../support/apps.ts";
import { folderWith } from "../support/files.ts";

const EFFECT = `import { Duration, Effect } from "effect";`;
const attempt = (call: string) =>
  `try { yield* ${call}; } catch (error) { yield* log(error.constructor === KernelError, error.code); }`;

const objects = {
  values: { type: "msgq", max_msgs: 2 },
  frames: { type: "msgq", msg_size: 2 },
  jobs: { type: "fifo", max_items: 2 },
  bytes: { type: "pipe", size: 4 },
  flags: { type: "event" },
};

const sharing = {
  owner: {
    before: EFFECT,
    settings: { objects },
    main: `const [values, flags] = [yield* msgq.open("values"), yield* event.open("flags")];
      yield* bridge.provide("double", (n) => 2 * n);
      yield* event.post(flags, 1);
      for (const value of [{ at: new Date(0), map: new Map([[1, 2n]]) }, Float32Array.of(0.5), undefined, null]) yield* msgq.put(values, value);
      yield* pipe.put(yield* pipe.open("bytes"), Uint8Array.of(1, 2, 3, 4, 5, 6));
      yield* event.wait(flags, 2);
      yield* sleep(20);
      const ticker = yield* timer.create({ expiry: fifo.allocPut(yield* fifo.open("jobs"), "from a timer") });
      yield* timer.start(ticker, 1);
      yield* event.wait(flags, 1 << 31);`,
  },
  user: {
    before: EFFECT,
    settings: { uses: ["bridge", ...Object.keys(objects)] },
    main: `const [values, flags, jobs] = [yield* msgq.open("values"), yield* event.open("flags"), yield* fifo.open("jobs")];
      const bytes = yield* pipe.open("bytes");
      yield* event.wait(flags, 1);
      yield* log(yield* bridge.call("double", 21));
      for (let n = 0; n < 4; n++) yield* log(yield* msgq.get(values));
      ${attempt("msgq.get(values, NO_WAIT)")}
      ${attempt("msgq.get(values, Duration.millis(5))")}
      const five = yield* pipe.get(bytes, 5);
      yield* log([...new Uint8Array(five.buffer)].join());
      try { yield* pipe.get(bytes, 2, 2, 50); } catch (error) { yield* log(error instanceof PipeError, error.code, error.moved); }
      yield* log((yield* Effect.timeoutOption(fifo.get(jobs), 5))._tag);
      yield* event.post(flags, 2);
      yield* log(yield* poll([yield* sem.create(), values, jobs]), yield* fifo.get(jobs));
      ${attempt("Effect.forEach([1, 2, 3], (n) => fifo.allocPut(jobs, n))")}
      yield* event.post(flags, 1 << 31);`,
  },
};

const alone = {
  devices: {
    settings: { uses: ["bridge", "qwiic", "led1", "cpu-load"] },
    setup: `yield* bridge.provide("sketch", () => "mcu");`,
    main: `const bus = yield* twi.init("qwiic"); yield* twi.enable(bus);
      yield* log(Math.round((yield* hs300x.measure(bus)).humidity), yield* bridge.call("sketch"));
      try { yield* twi.xfer(bus, { type: "RX", address: 1, length: 1 }); } catch (error) { yield* log(error instanceof DriverError, error.code); }
      yield* led.set("led1", "blue");
      console.log(yield* led.get("led1"), process.env.BOARD_NAME, process.env.APP_HOME.endsWith("/devices"));
      yield* irq.offload(cpuLoad.init()); yield* busyWait(50);
      yield* log((yield* cpuLoad.apps()).some(({ app, load }) => app === "devices" && load > 0), (yield* cpuLoad.threads()).some(({ thread }) => thread === "main"));
      yield* onExit(function* () { yield* log(yield* bridge.call("sketch"), "in a finalizer"); });`,
  },
  throws: `yield* sleep(1);\nnull.x;`,
  undeclared: `yield* led.set("led2", "red");`,
  ungranted: {
    settings: { bridge: { call: ["a*"] } },
    main: `yield* bridge.notify("abc"); yield* bridge.call("b");`,
  },
  handle: {
    settings: { objects: { own: { type: "msgq" } } },
    main: `yield* msgq.put(yield* msgq.open("own"), [yield* sem.create()]);`,
  },
  instance: {
    settings: { objects: { mine: { type: "msgq" } } },
    main: `yield* msgq.put(yield* msgq.open("mine"), new (class Point {})());`,
  },
  stubborn: {
    settings: { grace: "100ms" },
    main: "yield* onExit(sleep(FOREVER)); process.exit(0);",
  },
};

for (const isolation of ["thread", "process"]) {
  t.test(`${isolation}: two apps share objects and methods`, async (t) => {
    const events = await runApps(
      withSettings(sharing, { isolation, restart: "never" }),
      "60 seconds",
      REAL_TIME,
    );
    t.same(events.logs(), [
      "42",
      "{ at: 1970-01-01T00:00:00.000Z, map: Map(1) { 1 => 2n } }",
      "Float32Array(1) [ 0.5 ]",
      "undefined",
      "null",
      "true ENOMSG",
      "true EAGAIN",
      "1,2,3,4,5",
      "true EAGAIN Uint8Array(1) [ 6 ]",
      "None",
      "[ 0, 0, 4 ] from a timer",
      "true ENOMEM",
    ]);
    t.same(
      [events.states("owner"), events.states("user")],
      Array(2).fill(["starting", "running", "stopped"]),
    );
    t.equal(events.pid("user") !== undefined, isolation === "process");
  });

  t.test(`${isolation}: devices, faults and finalizers`, async (t) => {
    const trace = join(folderWith(), "trace.json");
    const events = await runApps(
      withSettings(alone, { isolation, restart: "never" }),
      "60 seconds",
      { ...REAL_TIME, trace },
    );
    t.same(events.logs(), [
      "45 mcu",
      "true ANACK",
      "blue unoq true",
      "true true",
      "mcu in a finalizer",
    ]);
    t.match(events.reason("throws"), /^ts\/main.ts:4:\d+: TypeError/);
    t.match(events.reason("undeclared"), /^ts\/main.ts:3:\d+: led.set: .*"uses: \[bridge, led2\]"/);
    t.match(events.reason("ungranted"), /may not call "b".*"call: \[a\*, b\]"/);
    t.match(events.reason("handle"), /a handle cannot be sent to another app/);
    t.match(events.reason("instance"), /Point.* cannot be copied/);
    t.match(events.reason("stubborn"), /within the grace period of 0.1 s, so it was killed/);
    const calls = JSON.parse(readFileSync(trace, "utf8")).map(({ name }) => name);
    t.ok(
      calls.includes("i2c.transfer") && calls.includes("busyWait"),
      "the trace has the app's calls",
    );
  });
}

t.test("a thread app that held the scheduler too long is faulted when it lets go", async (t) => {
  const main =
    "for (const end = performance.now() + 80; performance.now() < end; ); yield* sleep(FOREVER);";
  const events = await runApps(
    { a: { settings: { isolation: "thread", watchdog: "50ms", restart: "never" }, main } },
    10_000,
    REAL_TIME,
  );
  t.match(events.reason("a"), /watchdog: thread "main" did not let the scheduler run for \d+ ms/);
});
