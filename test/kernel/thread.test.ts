import {
  FOREVER,
  fifo,
  irq,
  log,
  mutex,
  NO_WAIT,
  onExit,
  sem,
  sleep,
  thread,
  uptime,
} from "brezza";
import * as Effect from "effect/Effect";
import {
  begin,
  blockedIn,
  inEveryThread,
  kernelTest,
  resultsOf,
  start,
  timed,
  WAITING,
} from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";

inEveryThread("a thread that aborts itself runs no further", function* (t) {
  let flag = 0;
  const child = yield* start(0, function* () {
    flag = 1;
    yield* thread.abort(yield* thread.current());
    flag = 2;
  });
  yield* thread.join(child);
  yield* sleep(100);
  t.equal(flag, 1);
});

inEveryThread("a thread aborted in its sleep never wakes", function* (t) {
  let flag = 0;
  const child = yield* start(0, function* () {
    flag = 1;
    yield* sleep(100);
    flag = 2;
  });
  yield* sleep(50);
  yield* thread.abort(child);
  yield* sleep(1000);
  t.equal(flag, 1);
});

inEveryThread("a thread aborted before its first turn never runs", function* (t, { logs }) {
  const child = yield* start(0, log("ran"));
  yield* thread.abort(child);
  t.equal(yield* outcome(thread.join(child, NO_WAIT)), "ok");
  yield* sleep(1000);
  t.strictSame(logs, []);
});

inEveryThread("aborting a thread again does nothing", function* (t, { logs }) {
  const child = yield* blockedIn(0, Effect.andThen(onExit(log("finalizer")), sleep(100)));
  for (let count = 0; count < 3; count++) t.equal(yield* outcome(thread.abort(child.thread)), "ok");
  yield* sleep(200);
  t.strictSame([child.result, logs], [WAITING, ["finalizer"]]);
});

inEveryThread("a thread aborted during its start delay never starts", function* (t) {
  const aborted = yield* begin(0, uptime(), { delay: 100 });
  const spared = yield* begin(0, uptime(), { delay: 100 });
  yield* sleep(50);
  yield* thread.abort(aborted.thread);
  yield* sleep(1000);
  t.strictSame([aborted.result, spared.result], [WAITING, 100]);
});

inEveryThread(
  "a thread with an endless delay starts when it is told to, once",
  function* (t, { logs }) {
    const child = yield* start(0, Effect.flatMap(uptime(), log), { delay: FOREVER });
    yield* sleep(40);
    yield* thread.start(child);
    yield* thread.start(child);
    yield* sleep(40);
    t.strictSame(logs, ["40"]);
  },
);

kernelTest("an interrupt can abort the thread that it interrupted", function* (t, { logs }) {
  const child = yield* start(0, function* () {
    const self = yield* thread.current();
    yield* irq.offload(Effect.andThen(thread.abort(self), log("interrupt")));
    logs.push("thread");
  });
  yield* thread.join(child);
  t.strictSame(logs, ["interrupt"]);
});

inEveryThread("an aborted waiter leaves its queue, and all its joiners succeed", function* (t) {
  const gate = yield* sem.create();
  const victim = yield* blockedIn(1, sem.take(gate, 100));
  const first = yield* blockedIn(2, thread.join(victim.thread));
  const second = yield* blockedIn(2, thread.join(victim.thread, 50));
  yield* thread.abort(victim.thread);
  yield* sem.give(gate);
  t.equal(yield* sem.count(gate), 1);
  yield* sleep(200);
  t.strictSame(yield* resultsOf(victim, first, second), [WAITING, "ok", "ok"]);
});

inEveryThread("a mutex stays locked when its owner is aborted or returns", function* (t) {
  const [first, second] = [yield* mutex.create(), yield* mutex.create()];
  const owner = yield* blockedIn(1, Effect.andThen(mutex.lock(first), sleep(FOREVER)));
  yield* thread.abort(owner.thread);
  yield* thread.join(yield* start(1, mutex.lock(second)));
  t.equal(yield* outcome(mutex.lock(first, NO_WAIT)), "EBUSY");
  t.equal(yield* outcome(mutex.lock(second, NO_WAIT)), "EBUSY");
});

inEveryThread(
  "an item handed to a thread that is then aborted goes back to its FIFO",
  function* (t) {
    const queue = yield* fifo.create();
    const reader = yield* blockedIn(1, fifo.get(queue));
    yield* fifo.allocPut(queue, "handed");
    yield* fifo.allocPut(queue, "queued");
    yield* thread.abort(reader.thread);
    t.equal(yield* fifo.get(queue, NO_WAIT), "handed");
    t.equal(yield* fifo.get(queue, NO_WAIT), "queued");
    t.strictSame(yield* resultsOf(reader), [WAITING]);
  },
);

inEveryThread("a suspended thread runs only after it is resumed", function* (t, { logs }) {
  const child = yield* start(0, log("ran"));
  yield* thread.suspend(child);
  yield* sleep(100);
  t.strictSame(logs, []);
  yield* thread.resume(child);
  yield* sleep(100);
  t.strictSame(logs, ["ran"]);
});

kernelTest(
  "a thread can suspend itself, and resuming it is a switch point",
  { priority: 5 },
  function* (t, { logs }) {
    const child = yield* start(1, function* () {
      yield* thread.suspend(yield* thread.current());
      logs.push("resumed");
    });
    yield* sleep(10);
    t.strictSame(logs, []);
    yield* thread.resume(child);
    t.strictSame(logs, ["resumed"]);
  },
);

inEveryThread("suspending a waiter takes away its time limit for good", function* (t) {
  const gate = yield* sem.create();
  const waiter = yield* blockedIn(1, sem.take(gate, 10));
  yield* thread.suspend(waiter.thread);
  yield* thread.resume(waiter.thread);
  yield* sleep(100);
  t.equal(waiter.result, WAITING);
  yield* sem.give(gate);
  t.strictSame(yield* resultsOf(waiter), ["ok"]);
});

inEveryThread("a suspended sleeper does not wake when its time is up", function* (t) {
  const sleeper = yield* blockedIn(1, sleep(10));
  yield* thread.suspend(sleeper.thread);
  yield* sleep(99);
  yield* thread.resume(sleeper.thread);
  yield* sleep(1);
  t.strictSame([sleeper.result, sleeper.took], [0, 100]);
});

inEveryThread(
  "a suspended waiter is still served, and sees the result when resumed",
  function* (t) {
    const queue = yield* fifo.create();
    const suspended = yield* blockedIn(1, fifo.get(queue));
    const next = yield* blockedIn(2, fifo.get(queue));
    yield* thread.suspend(suspended.thread);
    yield* fifo.allocPut(queue, "x");
    t.strictSame(yield* resultsOf(suspended, next), [WAITING, WAITING]);
    yield* thread.resume(suspended.thread);
    t.strictSame(yield* resultsOf(suspended, next), ["x", WAITING]);
  },
);

inEveryThread("resuming a thread that is not suspended changes nothing", function* (t, { logs }) {
  const waiter = yield* blockedIn(1, sem.take(yield* sem.create(), 20));
  const delayed = yield* begin(1, uptime(), { delay: 9 });
  const first = yield* start(2, log("first"));
  yield* start(2, log("second"));
  for (const handle of [waiter.thread, delayed.thread, first]) yield* thread.resume(handle);
  yield* sleep(50);
  t.strictSame([waiter.result, waiter.took, delayed.result], ["EAGAIN", 20, 10]);
  t.strictSame(logs, ["first", "second"]);
});

inEveryThread(
  "a join is busy, then times out, then succeeds when the thread returns",
  function* (t) {
    const child = yield* start(1, sleep(80));
    t.strictSame(yield* timed(thread.join(child, NO_WAIT)), ["EBUSY", 0]);
    t.strictSame(yield* timed(thread.join(child, 50)), ["EAGAIN", 50]);
    t.strictSame(yield* timed(thread.join(child)), ["ok", 30]);
    t.strictSame(yield* timed(thread.join(child, NO_WAIT)), ["ok", 0]);
  },
);

inEveryThread("a join succeeds when the thread is aborted", function* (t) {
  const child = yield* start(1, sleep(FOREVER));
  yield* start(1, thread.abort(child), { delay: 25 });
  t.strictSame(yield* timed(thread.join(child, 50)), ["ok", 25]);
});

kernelTest("an interrupt can ask whether a thread has ended", function* (t) {
  const child = yield* start(1, sleep(5));
  t.equal(yield* irq.offload(outcome(thread.join(child, NO_WAIT))), "EBUSY");
  yield* sleep(10);
  t.equal(yield* irq.offload(outcome(thread.join(child, NO_WAIT))), "ok");
});

kernelTest("joining oneself or one's joiner is EDEADLK, but EBUSY without waiting", function* (t) {
  const self = yield* thread.current();
  const joiner = yield* blockedIn(1, thread.join(self));
  for (const target of [self, joiner.thread]) {
    t.equal(yield* outcome(thread.join(target, NO_WAIT)), "EBUSY");
    t.strictSame(yield* timed(thread.join(target, 10)), ["EDEADLK", 0]);
    t.strictSame(yield* timed(thread.join(target)), ["EDEADLK", 0]);
  }
});

kernelTest(
  "a more urgent sleeper runs inside the call that wakes it",
  { priority: 0 },
  function* (t) {
    const sleeper = yield* begin(-1, sleep(10_000));
    yield* thread.wakeup(sleeper.thread);
    t.equal(sleeper.result, 10_000);
    t.equal(yield* outcome(thread.join(sleeper.thread, NO_WAIT)), "ok");
  },
);

inEveryThread(
  "a sleep gives the time that was left, which is 0 unless it was woken",
  function* (t) {
    const sleeper = yield* begin(1, sleep(100));
    t.equal(yield* sleep(30), 0);
    yield* irq.offload(thread.wakeup(sleeper.thread));
    t.strictSame(yield* resultsOf(sleeper), [70]);
  },
);

inEveryThread("an endless sleep gives -1 when it is woken", function* (t) {
  const sleeper = yield* blockedIn(1, sleep(FOREVER));
  yield* thread.wakeup(sleeper.thread);
  t.strictSame(yield* resultsOf(sleeper), [-1]);
});

inEveryThread("a wake-up leaves a wait for an object alone, and is not remembered", function* (t) {
  const gate = yield* sem.create();
  const waiter = yield* blockedIn(1, Effect.andThen(outcome(sem.take(gate, 20)), sleep(5)));
  yield* thread.wakeup(waiter.thread);
  yield* sleep(50);
  t.strictSame([waiter.result, waiter.took], [0, 25]);
});

kernelTest("suspending a thread cancels its start delay", function* (t, { logs }) {
  const child = yield* thread.create(
    function* () {
      logs.push("ran");
    },
    { delay: 10 },
  );
  yield* thread.suspend(child);
  yield* thread.resume(child);
  yield* sleep(20);
  t.same(logs, []);
  yield* thread.start(child);
  yield* sleep(1);
  t.same(logs, ["ran"]);
});
