import {
  busyWait,
  event,
  FOREVER,
  fifo,
  irq,
  log,
  msgq,
  mutex,
  NO_WAIT,
  pipe,
  poll,
  sem,
  sleep,
  timer,
  uptime,
} from "brezza";
import * as Effect from "effect/Effect";
import {
  blockedIn,
  inEveryContext,
  inEveryThread,
  kernelTest,
  oopsOf,
  resultsOf,
  start,
  TICK,
  timed,
  WAITING,
} from "../support/contexts.ts";

/** A timer that notes the time of each call of its two handlers. */
function* recordingTimer() {
  const [expiries, stops] = [[], []];
  const note = (times) => Effect.map(uptime(), (now) => times.push(now));
  const handle = yield* timer.create({ expiry: note(expiries), stop: note(stops) });
  return { handle, expiries, stops };
}

inEveryThread("a duration is rounded up to whole ticks", function* (t) {
  for (const [asked, slept] of [
    [0.0001, TICK],
    [0.0011, 0.002],
    [1.1, 1.1],
    ["2 seconds", 2000],
  ]) {
    t.strictSame(yield* timed(sleep(asked)), [0, slept]);
  }
});

inEveryThread("a sleep until a deadline ends on that very tick", function* (t) {
  yield* sleep(7);
  yield* sleep({ at: 7.05 });
  t.equal(yield* uptime(), 7.05);
});

inEveryThread("a deadline that has passed still blocks for one tick", function* (t) {
  yield* sleep(10);
  t.strictSame(yield* timed(sleep({ at: 10 })), [0, TICK]);
  t.strictSame(yield* timed(sem.take(yield* sem.create(), { at: 3 })), ["EAGAIN", TICK]);
});

kernelTest("equal deadlines fire in the order in which they were set", function* (t, { logs }) {
  const timers = [];
  for (let index = 0; index < 8; index++) timers.push(yield* timer.create({ expiry: log(index) }));
  for (const index of [5, 2, 7, 0, 3, 6, 1, 4, 2]) {
    yield* timer.start(timers[index], { at: 50 });
    yield* sleep(1);
  }
  yield* sleep(50);
  t.equal(logs.join(""), "57036142");
});

kernelTest(
  "all that is due fires as interrupts before the most urgent thread runs",
  function* (t, { logs }) {
    const gate = yield* sem.create();
    yield* start(-16, Effect.andThen(sleep(10), log("thread")));
    const late = yield* blockedIn(9, sem.take(gate, { at: 10 }));
    const expiry = Effect.flatMap(irq.isInIsr(), (isInIsr) => log("timer", isInIsr));
    for (let count = 0; count < 2; count++) yield* timer.start(yield* timer.create({ expiry }), 9);
    yield* sleep({ at: 10 });
    yield* sem.give(gate);
    t.strictSame(logs, ["timer true", "timer true", "thread"]);
    t.strictSame(yield* resultsOf(late), ["EAGAIN"]);
  },
);

kernelTest(
  "an interrupt that would wait, or uses a mutex, is an oops",
  { mayFault: true },
  function* (t, bench) {
    const lock = yield* mutex.create();
    const calls = {
      sleep: sleep(1),
      "sem.take": sem.take(yield* sem.create(), 1),
      "fifo.get": fifo.get(yield* fifo.create(), 1),
      "msgq.get": msgq.get(yield* msgq.create({ maxMsgs: 1 }), 1),
      "pipe.get": pipe.get(yield* pipe.create({ size: 1 }), 1, 1, 1),
      "event.wait": event.wait(yield* event.create(), 1, 1),
      poll: poll([yield* sem.create()], 1),
      "mutex.lock": mutex.lock(lock, NO_WAIT),
      "mutex.unlock": mutex.unlock(lock),
    };
    for (const [name, call] of Object.entries(calls)) {
      t.match(yield* oopsOf(bench, irq.offload(call)), `${name}: an interrupt handler cannot`);
    }
  },
);

inEveryThread("a periodic timer can stop itself from its expiry function", function* (t, { logs }) {
  const handle = yield* timer.create({
    *expiry() {
      yield* log(yield* uptime());
      if (logs.length === 4) yield* timer.stop(handle);
    },
    stop: log("stop"),
  });
  yield* timer.start(handle, 100, 50);
  yield* sleep(325);
  t.strictSame(logs, ["100", "150", "200", "250", "stop"]);
});

inEveryThread("a period of NO_WAIT or FOREVER means one expiry", function* (t) {
  const timers = [yield* recordingTimer(), yield* recordingTimer()];
  yield* timer.start(timers[0].handle, 100, NO_WAIT);
  yield* timer.start(timers[1].handle, 100, FOREVER);
  yield* sleep(201);
  for (const { expiries, stops } of timers) t.strictSame([expiries, stops], [[100], []]);
});

inEveryThread("a duration of NO_WAIT expires on the next tick", function* (t) {
  const { handle, expiries } = yield* recordingTimer();
  yield* timer.start(handle, NO_WAIT);
  t.strictSame(expiries, []);
  yield* sleep(1);
  t.strictSame(expiries, [TICK]);
});

inEveryThread("a start with a duration of FOREVER leaves the timer as it was", function* (t) {
  const { handle, expiries } = yield* recordingTimer();
  yield* timer.start(handle, FOREVER, 10);
  t.strictSame(yield* timed(timer.statusSync(handle)), [0, 0]);
  yield* timer.start(handle, 10, 10);
  yield* sleep(15);
  yield* timer.start(handle, FOREVER, 1);
  yield* sleep(20);
  t.strictSame([expiries, yield* timer.status(handle)], [[10, 20, 30], 3]);
});

kernelTest("periods do not drift when the expiry function takes time", function* (t, { logs }) {
  const expiry = Effect.andThen(Effect.flatMap(uptime(), log), busyWait(3));
  yield* timer.start(yield* timer.create({ expiry }), 10, 10);
  yield* sleep(45);
  t.strictSame(logs, ["10", "20", "30", "40"]);
});

kernelTest(
  "the expiry function finds the timer armed and counted, and precedes the waiter",
  function* (t, { logs }) {
    const handle = yield* timer.create({
      *expiry() {
        yield* log(yield* timer.remaining(handle), yield* timer.status(handle));
      },
    });
    yield* timer.start(handle, 100, 50);
    t.strictSame(yield* timed(timer.statusSync(handle)), [0, 100]);
    t.strictSame(logs, ["50 1"]);
  },
);

inEveryThread("the status counts expiries since it was last read", function* (t) {
  const handle = yield* timer.create();
  yield* timer.start(handle, 100, 50);
  yield* sleep(275);
  t.strictSame([yield* timer.status(handle), yield* timer.status(handle)], [4, 0]);
  yield* sleep(50);
  t.equal(yield* irq.offload(timer.status(handle)), 1);
});

inEveryThread("a restart zeroes the status and does not call the stop function", function* (t) {
  const { handle, expiries, stops } = yield* recordingTimer();
  yield* timer.start(handle, 100, 50);
  yield* sleep(275);
  yield* timer.start(handle, 100, 50);
  t.equal(yield* timer.status(handle), 0);
  yield* sleep(110);
  t.strictSame([expiries, stops], [[100, 150, 200, 250, 375], []]);
});

inEveryThread(
  "statusSync waits for each expiry, and not at all for a stopped timer",
  function* (t) {
    const handle = yield* timer.create();
    yield* timer.start(handle, 100, 50);
    for (const wait of [100, 50, 50, 50])
      t.strictSame(yield* timed(timer.statusSync(handle)), [1, wait]);
    yield* timer.stop(handle);
    t.strictSame(yield* timed(timer.statusSync(handle)), [0, 0]);
  },
);

inEveryThread("statusSync gives expiries that have not been read at once", function* (t) {
  const handle = yield* timer.create();
  yield* timer.start(handle, 10, 10);
  yield* sleep(35);
  t.strictSame(yield* timed(timer.statusSync(handle)), [3, 0]);
  t.equal(yield* timer.status(handle), 0);
});

inEveryThread("an expiry or a stop wakes one waiter, and a second stop wakes none", function* (t) {
  const { handle, stops } = yield* recordingTimer();
  yield* timer.start(handle, 10, 10);
  const waiters = [];
  for (const priority of [3, 1, 2])
    waiters.push(yield* blockedIn(priority, timer.statusSync(handle)));
  yield* sleep({ at: 10 });
  t.strictSame(yield* resultsOf(...waiters), [WAITING, 1, WAITING]);
  yield* timer.stop(handle);
  t.strictSame(yield* resultsOf(...waiters), [WAITING, 1, 0]);
  yield* timer.stop(handle);
  t.strictSame([yield* resultsOf(...waiters), stops], [[WAITING, 1, 0], [11]]);
});

inEveryThread("a timer stopped half way calls its stop function and never expires", function* (t) {
  const { handle, expiries, stops } = yield* recordingTimer();
  yield* timer.start(handle, 100);
  yield* sleep(50);
  t.strictSame([yield* timer.remaining(handle), yield* timer.expires(handle)], [50, 100]);
  yield* timer.stop(handle);
  t.equal(yield* timer.remaining(handle), 0);
  yield* sleep(100);
  t.strictSame([expiries, stops], [[], [50]]);
});

inEveryContext("only stopping a running timer calls the stop function", function* (t) {
  const { handle, stops } = yield* recordingTimer();
  yield* timer.stop(handle);
  t.strictSame(stops, []);
  yield* timer.start(handle, 10);
  yield* timer.stop(handle);
  yield* timer.stop(handle);
  t.strictSame(stops, [0]);
});

inEveryThread("a one-shot timer that has expired counts as stopped", function* (t) {
  const { handle, stops } = yield* recordingTimer();
  yield* timer.start(handle, 10);
  yield* sleep(20);
  yield* timer.stop(handle);
  t.strictSame([stops, yield* timer.status(handle)], [[], 1]);
});
