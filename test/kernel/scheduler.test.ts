import { busyWait, irq, log, sched, sem, sleep, thread, timer, uptime } from "brezza";
import * as Effect from "effect/Effect";
import {
  blockedIn,
  inEveryThread,
  kernelTest,
  oopsOf,
  resultsOf,
  start,
} from "../support/contexts.ts";

/** Starts threads that each log their own priority. */
function* startLoggers(...priorities) {
  for (const priority of priorities) yield* start(priority, log(`P${priority}`));
}

function logAfter(call, text) {
  return Effect.andThen(call, log(text));
}

kernelTest(
  "a cooperative thread keeps the CPU when it starts a more urgent one",
  function* (t, { logs }) {
    yield* startLoggers(-2);
    t.strictSame(logs, []);
    yield* sleep(100);
    t.strictSame(logs, ["P-2"]);
  },
);

kernelTest(
  "a preemptible thread gives way to a more urgent child, but not to an equal",
  { priority: 2 },
  function* (t, { logs }) {
    yield* startLoggers(1);
    t.strictSame(logs, ["P1"]);
    yield* startLoggers(2);
    t.strictSame(logs, ["P1"]);
  },
);

kernelTest(
  "ready threads run from the lowest number to the highest",
  { priority: -16 },
  function* (t, { logs }) {
    yield* startLoggers(14, 0, -1, 7, -16);
    yield* sleep(1);
    t.strictSame(logs, ["P-16", "P-1", "P0", "P7", "P14"]);
  },
);

kernelTest(
  "waiters are served by priority, and equals by how long they have waited",
  { priority: 2 },
  function* (t, { logs }) {
    const gate = yield* sem.create();
    for (const [name, priority, delay] of [
      ["D", 1, 20],
      ["B", 0, 20],
      ["C", 1, 10],
      ["A", 0, 10],
    ]) {
      yield* start(priority, logAfter(sem.take(gate), name), { delay });
    }
    yield* sleep(30);
    for (let gives = 0; gives < 4; gives++) yield* sem.give(gate);
    t.strictSame(logs, ["A", "B", "C", "D"]);
  },
);

kernelTest(
  "a yield lets equal and more urgent threads run, and no others",
  function* (t, { logs }) {
    yield* startLoggers(-2, -1, 0);
    yield* thread.yield();
    t.strictSame(logs, ["P-2", "P-1"]);
    for (let turn = 0; turn < 300; turn++) yield* thread.yield();
    t.strictSame(logs, ["P-2", "P-1"]);
  },
);

kernelTest("a sleep of no length is a yield", function* (t, { logs }) {
  yield* startLoggers(-2, -1, 0);
  t.equal(yield* sleep(0), 0);
  t.strictSame([logs, yield* uptime()], [["P-2", "P-1"], 0]);
});

kernelTest("a sleep lets every ready thread run", function* (t, { logs }) {
  yield* startLoggers(-2, -1, 0);
  yield* sleep(100);
  t.strictSame(logs, ["P-2", "P-1", "P0"]);
});

kernelTest("a cooperative thread that busy-waits lets nobody run", function* (t, { logs }) {
  yield* startLoggers(-2, -1, 0);
  yield* busyWait(100);
  t.strictSame([logs, yield* uptime()], [[], 100]);
});

kernelTest(
  "a cooperative thread keeps the CPU through any number of calls",
  function* (t, { logs }) {
    yield* startLoggers(-2);
    for (let call = 0; call < 5000; call++) yield* uptime();
    t.strictSame(logs, []);
  },
);

kernelTest("a thread that becomes ready goes behind its ready equals", function* (t, { logs }) {
  const gate = yield* sem.create();
  yield* blockedIn(3, logAfter(sem.take(gate), "woken"));
  yield* start(3, log("before"));
  yield* sem.give(gate);
  yield* start(3, log("after"));
  yield* sleep(1);
  t.strictSame(logs, ["before", "woken", "after"]);
});

kernelTest(
  "a preempted thread goes on before its equals",
  { priority: 5 },
  function* (t, { logs }) {
    yield* startLoggers(5, 1);
    yield* start(2, log("timed"), { delay: 3 });
    yield* busyWait(10);
    yield* log("T");
    yield* sleep(1);
    t.strictSame(logs, ["P1", "timed", "T", "P5"]);
  },
);

for (const [title, priority, woken, isLocked, expected] of [
  ["switches to a more urgent thread inside the call", 5, 4, false, ["woken", "T"]],
  ["does not switch to an equal", 5, 5, false, ["T", "woken"]],
  ["does not switch to a less urgent thread", 5, 6, false, ["T", "woken"]],
  ["does not switch away from a cooperative thread", -1, -2, false, ["T", "woken"]],
  ["does not switch under the scheduler lock", 5, 4, true, ["T", "woken"]],
]) {
  for (const [source, through] of [
    ["a thread", (call) => call],
    ["an interrupt", irq.offload],
  ]) {
    kernelTest(`a wake-up from ${source} ${title}`, { priority }, function* (t, { logs }) {
      const gate = yield* sem.create();
      yield* blockedIn(woken, logAfter(sem.take(gate), "woken"));
      if (isLocked) yield* sched.lock();
      yield* through(sem.give(gate));
      logs.push("T");
      yield* sleep(1);
      t.strictSame(logs, expected);
    });
  }
}

kernelTest(
  "an interrupt runs to its end before the thread that it woke",
  { priority: 5 },
  function* (t, { logs }) {
    const gate = yield* sem.create();
    yield* blockedIn(-5, logAfter(sem.take(gate), "woken"));
    yield* irq.offload(logAfter(sem.give(gate), "interrupt"));
    t.strictSame(logs, ["interrupt", "woken"]);
  },
);

kernelTest(
  "timers expire in the middle of a cooperative thread's busy wait",
  function* (t, { logs }) {
    const alarm = yield* timer.create({ expiry: Effect.flatMap(uptime(), log) });
    yield* timer.start(alarm, 30);
    yield* busyWait(100);
    t.strictSame(logs, ["30"]);
  },
);

kernelTest(
  "a time slice rotates equals, and gives less urgent threads nothing",
  { priority: 0 },
  function* (t, { logs }) {
    yield* sched.timeSliceSet(200);
    yield* start(
      0,
      Effect.flatMap(uptime(), (now) => log("P0", now)),
    );
    yield* startLoggers(1);
    yield* busyWait(500);
    t.strictSame(logs, ["P0 200"]);
  },
);

kernelTest("there are no time slices by default", { priority: 0 }, function* (t, { logs }) {
  yield* startLoggers(0, 1);
  yield* busyWait(500);
  t.strictSame(logs, []);
});

kernelTest("a slice of 0 turns time slices off again", { priority: 0 }, function* (t, { logs }) {
  yield* sched.timeSliceSet(200);
  yield* sched.timeSliceSet(0);
  yield* startLoggers(0);
  yield* busyWait(500);
  t.strictSame(logs, []);
});

kernelTest("busy equals take turns of one slice each", function* (t, { logs }) {
  yield* sched.timeSliceSet(10);
  for (const name of ["A", "B"]) {
    yield* start(3, function* () {
      for (let step = 0; step < 4; step++) {
        yield* log(name, yield* uptime());
        yield* busyWait(6);
      }
    });
  }
  yield* sleep(100);
  t.strictSame(logs, ["A 0", "A 6", "B 10", "B 16", "A 20", "A 26", "B 30", "B 36"]);
});

for (const [title, priority, from, isLocked] of [
  ["a cooperative thread", -1, -16, false],
  ["a thread that has locked the scheduler", 3, 0, true],
  ["a thread more urgent than the slices' limit", 3, 4, false],
]) {
  kernelTest(`${title} is not sliced`, { priority }, function* (t, { logs }) {
    yield* sched.timeSliceSet(10, from);
    if (isLocked) yield* sched.lock();
    yield* startLoggers(priority);
    yield* busyWait(50);
    t.strictSame(logs, []);
  });
}

kernelTest(
  "the scheduler lock nests, and only the last unlock switches",
  { priority: 0 },
  function* (t, { logs }) {
    yield* sched.lock();
    yield* sched.lock();
    yield* startLoggers(-1, 0, 1);
    yield* sched.unlock();
    t.strictSame(logs, []);
    yield* sched.unlock();
    t.strictSame(logs, ["P-1"]);
    yield* thread.yield();
    t.strictSame(logs, ["P-1", "P0"]);
  },
);

for (const [how, letGo] of [
  ["sleep", sleep(1)],
  ["yield", thread.yield()],
]) {
  kernelTest(
    `the scheduler lock is its holder's alone, and outlasts a ${how}`,
    { priority: 5 },
    function* (t, { logs }) {
      yield* sched.lock();
      yield* start(5, function* () {
        yield* startLoggers(4);
        yield* log("other");
      });
      yield* letGo;
      t.strictSame(logs.splice(0), ["P4", "other"]);
      yield* startLoggers(1);
      t.strictSame(logs, []);
      yield* sched.unlock();
      t.strictSame(logs, ["P1"]);
    },
  );
}

kernelTest(
  "only an unlocked thread at priority 0 or above is preemptible",
  { priority: 1 },
  function* (t) {
    t.equal(yield* thread.isPreempt(), true);
    t.equal(yield* irq.offload(thread.isPreempt()), false);
    yield* sched.lock();
    t.equal(yield* thread.isPreempt(), false);
    yield* sched.unlock();
    yield* thread.prioritySet(yield* thread.current(), 0);
    t.equal(yield* thread.isPreempt(), true);
    yield* thread.prioritySet(yield* thread.current(), -1);
    t.equal(yield* thread.isPreempt(), false);
  },
);

kernelTest("priorities run from -16 to 14", { mayFault: true }, function* (t, bench) {
  const asSupervisor = (call) => oopsOf(bench, call, { user: false });
  const idle = yield* start(3, sleep(1000));
  for (const priority of [-16, 0, 14]) {
    t.equal(yield* asSupervisor(startLoggers(priority)), "no oops");
    yield* thread.prioritySet(idle, priority);
    t.equal(yield* thread.priority(idle), priority);
  }
  for (const priority of [-17, 15, 0.5]) {
    t.match(yield* asSupervisor(startLoggers(priority)), /from -16 to 14/);
    t.match(yield* asSupervisor(thread.prioritySet(idle, priority)), /from -16 to 14/);
  }
  yield* sleep(1);
  t.strictSame(bench.logs, ["P-16", "P0", "P14"]);
});

inEveryThread(
  "a ready thread whose priority is set goes behind its new equals",
  function* (t, { logs }) {
    const moved = yield* start(3, log("moved"));
    const unchanged = yield* start(4, log("set to the same"));
    yield* start(4, log("untouched"));
    yield* thread.prioritySet(moved, 4);
    yield* thread.prioritySet(unchanged, 4);
    yield* sleep(1);
    t.strictSame(logs, ["untouched", "moved", "set to the same"]);
  },
);

kernelTest(
  "raising a ready thread switches away even from a cooperative caller",
  function* (t, { logs }) {
    yield* thread.prioritySet(yield* start(3, log("raised")), -2);
    t.strictSame(logs, ["raised"]);
  },
);

inEveryThread("a thread that lowers itself gives way inside the call", function* (t, { logs }) {
  yield* startLoggers(3, 4, 5);
  yield* thread.prioritySet(yield* thread.current(), 4);
  t.strictSame(logs, ["P3", "P4"]);
});

kernelTest(
  "setting a priority does not switch under the scheduler lock",
  { priority: 2 },
  function* (t, { logs }) {
    yield* sched.lock();
    yield* thread.prioritySet(yield* start(3, log("raised")), -2);
    t.strictSame(logs, []);
    yield* sched.unlock();
    t.strictSame(logs, ["raised"]);
  },
);

kernelTest("a waiter whose priority is set moves in its wait queue", function* (t) {
  const gate = yield* sem.create();
  const lowered = yield* blockedIn(3, sem.take(gate));
  const untouched = yield* blockedIn(4, sem.take(gate));
  const raised = yield* blockedIn(5, sem.take(gate));
  yield* thread.prioritySet(raised.thread, 2);
  yield* thread.prioritySet(lowered.thread, 6);
  yield* sem.give(gate);
  t.strictSame(yield* resultsOf(raised, untouched, lowered), ["ok", "waiting", "waiting"]);
  yield* sem.give(gate);
  t.strictSame(yield* resultsOf(raised, untouched, lowered), ["ok", "ok", "waiting"]);
});
