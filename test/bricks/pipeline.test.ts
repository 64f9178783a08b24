import { NO_WAIT, onExit, pipeline, sleep, thread, timer, uptime } from "brezza";
import * as Effect from "effect/Effect";
import fc from "fast-check";
import t from "tap";
import { runApps } from "../support/apps.ts";
import { onKernel, outcome } from "../support/kernel.ts";
import { holds } from "../support/property.ts";

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const run = (body, options = {}) => onKernel(body, { priority: 5, privilege: "user", ...options });

function counter() {
  let next = 0;
  return () => next++;
}

/** A sink that takes this long over each item. */
function slowly(into, millis) {
  return function* slow(item) {
    yield* sleep(millis);
    into.push(item);
  };
}

t.test("functions and objects, sync and async, with maps, drops and several outputs", (t) =>
  run(function* () {
    const [calls, out] = [[], []];
    class Letters {
      left = ["a", "b", "c"];
      start() {
        calls.push("source start");
      }
      async produce() {
        return this.left.shift();
      }
      async stop() {
        calls.push("source stop");
      }
    }
    const sink = {
      *start() {
        yield* sleep(5);
        calls.push("sink start");
      },
      consume: (item) => Effect.sync(() => out.push(item)),
      stop: () => calls.push("sink stop"),
    };
    const end = pipeline
      .addSource(new Letters(), { map: (letter) => letter.toUpperCase() })
      .addProcessor((letter) => (letter === "B" ? undefined : letter))
      .addProcessor(function* twice(letter) {
        yield `${letter}1`;
        try {
          yield* Effect.fail("caught");
        } catch {
          yield* sleep(1);
        }
        return `${letter}2`;
      })
      .addProcessor(async function* (text) {
        yield [text];
      })
      .addSink(sink, { map: ([text]) => `<${text}>` });
    const running = yield* pipeline.start(end);
    yield* pipeline.join(running);
    t.same(out, ["<A1>", "<A2>", "<C1>", "<C2>"]);
    t.same(calls, ["sink start", "source start", "source stop", "sink stop"]);
    t.same(
      (yield* pipeline.stats(running)).map(
        ({ name, state, outputs }) => `${name} ${state} ${outputs}`,
      ),
      [
        "Letters stopped 3",
        "processor stopped 2",
        "twice stopped 4",
        "processor stopped 4",
        "sink stopped 0",
      ],
    );
  }),
);

t.test("a rate spaces the calls, and the statistics tell it", (t) =>
  run(function* () {
    const times = [];
    function* stamp(item) {
      times.push(yield* uptime());
      yield* sleep(item === 3 ? 200 : 10);
    }
    const running = yield* pipeline.start(
      pipeline.addSource(counter(), { rate: "4/s" }).addSink(stamp),
    );
    yield* sleep(800);
    t.same(
      (yield* pipeline.stats(running)).map(({ state }) => state),
      ["throttled", "processing"],
    );
    yield* sleep(4190);
    t.same(
      times,
      upTo(20).map((index) => index * 250),
    );
    const { throughput, latency, state } = (yield* pipeline.stats(running))[1];
    t.same([state, throughput.toFixed(1), latency.p99, latency.max], ["idle", "4.0", 200, 200]);
    t.ok(latency.p50 >= 10 && latency.p95 <= 11.25);
  }),
);

t.test("a pause in the input earns no calls in quick succession", (t) =>
  run(function* () {
    const times = [];
    function* items() {
      yield 1;
      yield* sleep(1990);
      yield* [2, 3];
    }
    const stamp = () => Effect.map(uptime(), (now) => times.push(now));
    yield* pipeline.join(
      yield* pipeline.start(pipeline.addSource(items).addSink(stamp, { rate: "1/s" })),
    );
    t.same(times, [0, 1990, 2990]);
  }),
);

t.test("a full buffer blocks, spills, or blocks and then spills", async (t) => {
  const through = async (buffer) => {
    const out = [];
    let result;
    await run(function* () {
      const running = yield* pipeline.start(
        pipeline.addSource(upTo(8)).addSink(slowly(out, 100), { buffer }),
      );
      yield* sleep(1);
      const { state } = (yield* pipeline.stats(running))[0];
      yield* pipeline.join(running);
      result = [state, out, (yield* pipeline.stats(running))[1].dropped];
    });
    return result;
  };
  t.same(await through({ size: 2 }), ["blocked", upTo(8), 0]);
  t.same(await through({ size: 2, spillAfter: NO_WAIT }), ["stopped", [0, 6, 7], 5]);
  t.same(await through({ size: 2, spillAfter: 60 }), ["blocked", [0, 2, 4, 6, 7], 3]);
});

t.test(
  "through any forks, merges and buffers, each branch gives every item in order",
  async (t) => {
    const branch = fc.record({
      size: fc.integer({ min: 1, max: 4 }),
      millis: fc.nat(2),
      priority: fc.integer({ min: 5, max: 7 }),
    });
    const property = fc.asyncProperty(
      fc.array(branch, { minLength: 1, maxLength: 4 }),
      branch,
      fc.nat(30),
      async (branches, last, count) => {
        const out = [];
        await run(function* () {
          const source = pipeline.addSource(upTo(count));
          const flows = branches.map(({ size, millis, priority }, index) =>
            source.addProcessor(
              (item) => (millis === 0 ? [index, item] : Effect.as(sleep(millis), [index, item])),
              { buffer: { size }, priority },
            ),
          );
          const sink = pipeline.merge(flows[0], ...flows).addSink(slowly(out, last.millis), {
            buffer: { size: last.size },
            priority: last.priority,
          });
          yield* pipeline.join(yield* pipeline.start(sink));
        });
        return branches.every(
          (_, index) =>
            out.flatMap(([from, item]) => (from === index ? [item] : [])).join() ===
            upTo(count).join(),
        );
      },
    );
    t.ok(await holds(property, 40));
  },
);

t.test("inject feeds an input, also from an interrupt, and a stop drains", (t) =>
  run(function* () {
    const out = [];
    const input = pipeline.addInput();
    const doubled = input.addProcessor((item) => item * 2);
    const running = yield* pipeline.start(doubled.addSink(slowly(out, 10)));
    yield* timer.start(
      yield* timer.create({ expiry: () => pipeline.inject(running, input, 1) }),
      1,
    );
    yield* sleep(2);
    yield* pipeline.inject(running, doubled, 5);
    yield* pipeline.inject(running, input, 0);
    yield* pipeline.stop(running);
    t.same([out, yield* uptime()], [[2, 5, 0], 31]);
    t.equal(yield* outcome(pipeline.inject(running, input, 1)), "EPIPE");
  }),
);

t.test("a stop loses nothing that a source has given, and interrupts one that waits", (t) =>
  run(function* () {
    const out = [];
    const sources = [pipeline.addSource(counter()), pipeline.addSource(() => Effect.never)];
    const running = yield* pipeline.start(
      pipeline.merge(...sources).addSink(slowly(out, 10), { buffer: { size: 3 } }),
    );
    yield* sleep(25);
    yield* pipeline.stop(running);
    t.same([out, (yield* pipeline.stats(running))[0].outputs], [upTo(7), 7]);

    const stuck = yield* pipeline.start(pipeline.addSource(counter()).addSink(() => Effect.never));
    yield* sleep(1);
    t.equal(yield* outcome(pipeline.stop(stuck, 50)), "EAGAIN");
    t.same(
      (yield* pipeline.stats(stuck)).map(({ state }) => state),
      ["stopped", "stopped"],
    );
  }),
);

t.test(
  "an item that is being injected at a stop reaches every branch, and each call has its own scope",
  (t) =>
    run(function* () {
      const [slow, quick] = [[], []];
      const input = pipeline.addInput();
      const running = yield* pipeline.start(
        input.addSink(slowly(slow, 10), { buffer: { size: 1 } }),
        input.addSink((item) => onExit(() => Effect.sync(() => quick.push(item)))),
      );
      yield* thread.create(() =>
        Effect.forEach([0, 1, 2], (item) => pipeline.inject(running, input, item)),
      );
      yield* sleep(1);
      t.same(quick, [0, 1]);
      yield* pipeline.stop(running);
      t.same([slow, quick], [upTo(3), upTo(3)]);
    }),
);

t.test("stages that never wait still let a more urgent thread run on time", (t) =>
  run(
    function* () {
      const spill = { priority: 6, buffer: { spillAfter: NO_WAIT } };
      const running = yield* pipeline.start(
        pipeline.addSource(counter(), { priority: 6 }).addSink(() => {}, spill),
      );
      yield* sleep(5);
      yield* pipeline.stop(running);
      t.ok((yield* pipeline.stats(running))[1].calls > 128, "and the sink gets its turns");
    },
    { virtualTime: false },
  ),
);

t.test(
  "a pipeline drains when its app stops, and a stage's failure is the app's fault",
  async (t) => {
    const events = await runApps(
      {
        drains: `yield* pipeline.start(pipeline.addSource([1, 2, 3]).addSink(function* (item) { yield* sleep(1000); yield* log(item); })); yield* sleep(FOREVER);`,
        fails: {
          main: `const sink = { consume: (item) => log(item), stop: () => log("closed") };
          const check = (item) => { if (item === 2) throw new Error("bad item"); return item; };
          yield* pipeline.start(pipeline.addSource(Array.from({ length: 99 }, (_, n) => n)).addProcessor(check).addSink(sink));
          yield* sleep(FOREVER);`,
          settings: { restart_limit: 1 },
        },
        wrong: {
          main: `yield* pipeline.start(pipeline.addSource(() => 1, { rate: "fast" }).addSink(log));`,
          settings: { restart: "never" },
        },
      },
      500,
    );
    t.same(events.logs("drains"), ["1", "2", "3"]);
    t.match(events.reason("fails"), /^ts\/main\.ts:4:\d+: bad item$/);
    t.same(
      [events.logs("fails"), events.states("fails").at(-1)],
      [["0", "1", "closed", "0", "1", "closed"], "failed"],
    );
    t.match(events.reason("wrong"), /'fast' is no rate/);
  },
);
