/** What app.yaml says about other apps: shared objects, order, grants, limits. */
import * as Effect from "effect/Effect";
import t from "tap";
import { Kernel } from "../../kernel/kernel.ts";
import { servicePart } from "../../services/supervisor/domain-part.ts";
import { Supervisor } from "../../services/supervisor/supervisor.ts";
import { runApps, withSettings } from "../support/apps.ts";

const IDLE = "for (;;) yield* sleep(100);";

t.test("a shared queue keeps its contents over restarts of both sides", async (t) => {
  const events = await runApps(
    {
      writer: {
        settings: { objects: { q: { type: "msgq" } } },
        main: `const q = yield* msgq.open("q"); const now = yield* uptime();
          for (const part of "ab") yield* msgq.put(q, now + part);
          if (now < 15) { yield* sleep(20); throw new Error("writer"); }`,
      },
      reader: {
        settings: { uses: ["q"] },
        main: `yield* sleep(50); yield* log(yield* msgq.get(yield* msgq.open("q"))); throw new Error("reader");`,
      },
    },
    "2 seconds",
  );
  t.same(events.logs().slice(0, 4), ["0a", "0b", "20a", "20b"]);
});

t.test("a shared object is only for those who list it, and nobody can take it away", async (t) => {
  const using = (main) => ({
    settings: { uses: ["q", "f"] },
    main: `const q = yield* msgq.open("q"); ${main}`,
  });
  const events = await runApps(
    withSettings(
      {
        a: {
          settings: { objects: { q: { type: "msgq", max_msgs: 65536 }, f: { type: "fifo" } } },
          main: "",
        },
        stranger: `yield* msgq.open("q");`,
        kind: using(`yield* pipe.open("q");`),
        frees: using("yield* object.free(q);"),
        cleans: using("yield* msgq.cleanup(q);"),
        large: using(`yield* msgq.put(q, "x".repeat(300));`),
        copies: using(
          `const f = yield* fifo.open("f"), item = [1]; yield* fifo.allocPut(f, item); item[0] = 2; yield* log(yield* fifo.get(f));`,
        ),
        twin: { settings: { objects: { q: { type: "event" } } }, main: "" },
        usurper: { settings: { objects: { led1: { type: "event" } } }, main: "" },
        typo: { settings: { objects: { t: { type: "msgq", max_msg: 1 } } }, main: "" },
      },
      { restart: "never" },
    ),
  );
  t.match(events.reason("stranger"), /may not use msgq "q".*"uses: \[bridge, q\]"/);
  t.match(events.reason("kind"), /msgq "q" is not a pipe/);
  t.match(
    [events.reason("frees"), events.reason("cleans")],
    [/belongs to the runtime/, /belongs to the runtime/],
  );
  t.match(events.reason("large"), /larger than 256 bytes/);
  t.match(
    events.reason("twin"),
    /app.yaml:2: a declares "q" already; to use it, list it under uses/,
  );
  t.match(events.reason("usurper"), /name of a device or a service/);
  t.match(events.reason("typo"), /max_msg is not a known key; did you mean "max_msgs"/);
  t.same(events.logs(), ["[ 1 ]"]);
});

t.test("after holds an app back until the other runs, and stops it first", async (t) => {
  const events = await runApps(
    {
      a: { settings: { after: ["b"] }, main: IDLE },
      b: { settings: { after: ["c"] }, main: IDLE },
      c: { setup: "yield* sleep(300);", main: IDLE },
    },
    1000,
  );
  const when = (state) =>
    events.all.filter((event) => event.state === state).map(({ app, t }) => `${app} ${t}`);
  t.same(when("running"), ["c 300", "b 300", "a 300"]);
  t.same(when("stopped"), ["a 1000", "b 1000", "c 1000"]);
});

t.test(
  "a cycle, an unknown name and a failed app are each named, and the others run",
  async (t) => {
    const after = (name) => ({ settings: { after: [name] }, main: `yield* log("ran");` });
    const events = await runApps({
      a: after("b"),
      b: after("a"),
      c: after("a"),
      d: after("fien"),
      fine: "",
      last: after("fine"),
    });
    t.match(events.reason("b"), /app.yaml:2: after makes a cycle, a -> b -> a/);
    t.same([events.states("a"), events.states("c")], [["failed"], ["starting", "failed"]]);
    t.match(events.reason("c"), /it is to start after a, which has failed/);
    t.match(
      events.reason("d"),
      /"fien", which is not among the apps being run; did you mean "fine"/,
    );
    t.same(
      events.lines().map(({ app }) => app),
      ["last"],
    );
  },
);

t.test("the restart limit and delay are the app's to set", async (t) => {
  const events = await runApps({
    a: { settings: { restart_limit: 3, restart_delay: "1s" }, main: "throw 1;" },
  });
  t.same(
    events
      .changes("a")
      .filter(({ state }) => state === "starting")
      .map(({ t }) => t),
    [0, 0, 1000, 3000],
  );
  t.equal(events.states("a").at(-1), "failed");
});

t.test("Bridge grants are open by default, and each list closes only its own side", async (t) => {
  const granted = (bridge, main) => ({ settings: { bridge, restart: "never" }, main });
  const events = await runApps({
    a: granted({ call: [] }, `yield* bridge.provide("anything", () => "yes"); yield* sleep(10);`),
    b: granted(
      { provide: ["mine"] },
      `yield* log(yield* bridge.call("anything")); yield* bridge.provide("mine", log); yield* bridge.provide("other", log);`,
    ),
  });
  t.same(events.logs(), ["yes"]);
  t.match(
    [events.reason("a"), events.reason("b")],
    [undefined, /may not provide "other".*"provide: \[mine, other\]"/],
  );
});

t.test("a safe state that the app could not reach is refused at the start", async (t) => {
  const events = await runApps({
    led: { settings: { safe: { leds: { led1: "off" } } }, main: "" },
    call: { settings: { safe: { calls: [["stop"]] }, bridge: { call: [] } }, main: "" },
    absent: { settings: { safe: { calls: [["stop"]] } }, main: "" },
  });
  t.match(
    [events.reason("led"), events.reason("call")],
    [/"led1" is no LED that the app lists/, /may not call "stop"/],
  );
  t.match(events.logs("absent"), [/^safe: stop: method stop not available/]);
});

t.test("a flood is cut to its rate, with a count, and a huge line to its limit", async (t) => {
  const events = await runApps({
    a: `for (let n = 0; n < 12_000; n++) yield* log(n); yield* sleep(2000); yield* log("x".repeat(20_000));`,
  });
  t.same(events.logs().slice(9999, 10_001), [
    "9999",
    "2000 log lines were dropped: the limit is 1000 a second",
  ]);
  t.match(events.logs().at(-1), /^x{16384}… \(3616 more characters\)$/);
});

t.test("a service thread that crashes is started again, without limit", async (t) => {
  const kernel = new Kernel({ virtualTime: true });
  const messages = [];
  const supervisor = new Supervisor(kernel, ({ app, message }) =>
    messages.push(`${app} ${message}`),
  );
  let starts = 0;
  supervisor.startService(
    "flaky",
    servicePart(kernel, "flaky", () =>
      ++starts <= 12 ? Effect.die(new Error("bug")) : Effect.never,
    ),
  );
  await kernel.run(Effect.andThen(Effect.sleep("5 minutes"), supervisor.stopAll()));
  t.equal(starts, 13);
  t.same(messages, Array(12).fill("brezza flaky: restarting: bug"));
});
