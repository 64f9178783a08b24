import { irq, log, msgq, NO_WAIT, onExit, sleep, thread, uptime } from "brezza";
import * as Clock from "effect/Clock";
import * as Deferred from "effect/Deferred";
import * as Effect from "effect/Effect";
import * as Latch from "effect/Latch";
import * as Queue from "effect/Queue";
import * as Semaphore from "effect/Semaphore";
import * as Stream from "effect/Stream";
import t from "tap";
import { onKernel } from "../support/kernel.ts";

t.test("Effect's sleep, timeout and streams run on the kernel's clock", (t) =>
  onKernel(function* () {
    const start = yield* Clock.currentTimeMillis;
    yield* Effect.sleep("1 hour");
    t.equal(yield* uptime(), 3_600_000);
    t.equal((yield* Effect.timeoutOption(Effect.never, 250))._tag, "None");
    yield* Stream.tick(100).pipe(Stream.take(4), Stream.runDrain);
    t.equal((yield* Clock.currentTimeMillis) - start, 3_600_550);
  }),
);

t.test("a fiber woken by a Deferred runs at its own thread's priority", (t) =>
  onKernel(
    function* ({ logs }) {
      const gate = yield* Deferred.make();
      const waiter = (name) => Effect.andThen(Deferred.await(gate), log(name));
      yield* thread.create(waiter("low"), { priority: 9 });
      yield* thread.create(waiter("high"), { priority: 1 });
      yield* sleep(1);
      yield* Deferred.succeed(gate, undefined);
      yield* log("waker");
      yield* sleep(1);
      t.same(logs, ["high", "waker", "low"]);
    },
    { priority: 5 },
  ),
);

t.test(
  "Effect's wake-ups arrive though they come from an interrupt, or a thread that has ended",
  (t) =>
    onKernel(function* ({ logs }) {
      const [latch, permit] = [yield* Latch.make(), yield* Semaphore.make(0)];
      let queue;
      yield* thread.create(function* () {
        queue = yield* Queue.unbounded();
      });
      yield* sleep(1);
      yield* thread.create(Effect.andThen(latch.await, log("latch")));
      yield* thread.create(Effect.andThen(permit.take(1), log("permit")));
      yield* thread.create(Effect.flatMap(Queue.take(queue), log));
      for (const wake of [
        irq.offload(latch.open),
        thread.create(permit.release(1)),
        Queue.offer(queue, "item"),
      ]) {
        yield* sleep(1);
        yield* wake;
      }
      yield* sleep(1);
      t.same(logs, ["latch", "permit", "item"]);
    }),
);

t.test("a killed thread that had yielded runs no more", (t) =>
  onKernel(function* ({ logs, domain }) {
    yield* thread.create(
      Effect.andThen(
        Effect.yieldNow,
        Effect.sync(() => logs.push("ran")),
      ),
      { name: "victim" },
    );
    yield* thread.yield();
    [...domain.threads].find(({ name }) => name === "victim").kill();
    yield* sleep(1);
    t.same(logs, []);
  }),
);

t.test("forked fibers end with their thread, even detached ones", (t) =>
  onKernel(function* ({ logs }) {
    const child = yield* thread.create(function* () {
      yield* Effect.forkDetach(Effect.ensuring(Effect.never, log("fork ended")));
      yield* sleep(5);
    });
    yield* thread.join(child);
    t.same(logs, ["fork ended"]);
  }),
);

t.test("a failure is thrown at its yield*, through helpers and finally blocks", (t) =>
  onKernel(function* ({ logs }) {
    function* helper() {
      try {
        yield* msgq.get(yield* msgq.create({ maxMsgs: 1 }), NO_WAIT);
      } finally {
        yield* log("finally");
      }
    }
    try {
      yield* helper();
    } catch (error) {
      yield* log(error.code);
    }
    t.same(logs, ["finally", "ENOMSG"]);
  }),
);

t.test("a catch cannot refuse an abort, and onExit runs last-added first", (t) =>
  onKernel(function* ({ logs }) {
    const child = yield* thread.create(function* () {
      yield* onExit(log("first"));
      yield* onExit(function* () {
        yield* sleep(3);
        yield* log("second");
      });
      for (;;) {
        try {
          yield* sleep(10);
        } catch {
          yield* log("caught");
        }
      }
    });
    yield* sleep(1);
    yield* thread.abort(child);
    yield* thread.join(child);
    t.same([logs, yield* uptime()], [["second", "first"], 4]);
  }),
);

t.test("promises take no virtual time, and resume in the order in which they were awaited", (t) =>
  onKernel(function* ({ logs }) {
    for (const millis of [30, 1, 15]) {
      yield* thread.create(function* () {
        yield* Effect.promise(() => new Promise((resolve) => setTimeout(resolve, millis)));
        yield* log(millis, yield* uptime());
      });
    }
    yield* sleep(1);
    t.same(logs, ["30 0", "1 0", "15 0"]);
  }),
);

t.test("on the real clock no wait is short", (t) =>
  onKernel(
    function* () {
      for (const millis of [0.05, 0.4, 1, 1.7, 2.3, 5, 12]) {
        const start = performance.now();
        yield* sleep(millis);
        t.ok(performance.now() - start >= millis - 0.001, `${millis} ms`);
      }
    },
    { virtualTime: false },
  ),
);

t.test("a thread that never blocks still lets timers, I/O and its own time-out in", (t) =>
  onKernel(
    function* () {
      let wasServed = false;
      setImmediate(() => {
        wasServed = true;
      });
      const spin = Effect.forever(Effect.void, { disableYield: true });
      t.equal((yield* Effect.timeoutOption(spin, 5))._tag, "None");
      t.ok(wasServed);
    },
    { virtualTime: false },
  ),
);

t.test("a call outside any thread says what to do", async (t) => {
  await t.rejects(Effect.runPromise(sleep(1)), /outside any thread/);
});

t.test("a time-out may be written as in app.yaml", (t) =>
  onKernel(function* () {
    yield* sleep("1.5s");
    yield* sleep("250ms");
    t.equal(yield* uptime(), 1750);
  }),
);

t.test("a mistyped time-out is an oops that shows the right forms", async (t) => {
  const { faults } = await onKernel(() => sleep("500 msec" as never), { mayFault: true });
  t.match(faults, [/sleep: '500 msec' is not a timeout.*"500ms"/]);
});
