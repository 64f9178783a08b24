import { FOREVER, log, mutex, NO_WAIT, sleep, thread, work } from "brezza";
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

/** Locks each in turn, and then sleeps for ever. */
function hold(...locks) {
  return Effect.andThen(
    Effect.forEach(locks, (lock) => mutex.lock(lock)),
    sleep(FOREVER),
  );
}

function* ownPriority() {
  return yield* thread.priority(yield* thread.current());
}

inEveryThread("a mutex locked twice passes on at the second unlock", function* (t) {
  const lock = yield* mutex.create();
  yield* mutex.lock(lock);
  yield* mutex.lock(lock, NO_WAIT);
  const waiter = yield* blockedIn(12, mutex.lock(lock));
  yield* mutex.unlock(lock);
  t.strictSame(yield* resultsOf(waiter), [WAITING]);
  yield* mutex.unlock(lock);
  t.strictSame(yield* resultsOf(waiter), ["ok"]);
});

inEveryThread("unlocking a mutex that nobody owns is EINVAL", function* (t) {
  const lock = yield* mutex.create();
  t.equal(yield* outcome(mutex.unlock(lock)), "EINVAL");
  yield* mutex.lock(lock);
  t.equal(yield* outcome(mutex.unlock(lock)), "ok");
  t.equal(yield* outcome(mutex.unlock(lock)), "EINVAL");
});

inEveryThread("a held mutex is busy, times out, or is got, by how long one waits", function* (t) {
  const lock = yield* mutex.create();
  yield* mutex.lock(lock);
  const attempts = [];
  for (const timeout of [NO_WAIT, 400, 600])
    attempts.push(yield* begin(1, mutex.lock(lock, timeout)));
  yield* sleep(500);
  yield* mutex.unlock(lock);
  yield* sleep(1);
  t.strictSame(
    attempts.map(({ result, took }) => [result, took]),
    [
      ["EBUSY", 0],
      ["EAGAIN", 400],
      ["ok", 500],
    ],
  );
});

inEveryThread("the last unlock makes the best waiter the owner before it runs", function* (t) {
  const lock = yield* mutex.create();
  yield* mutex.lock(lock);
  const waiters = [];
  for (const priority of [5, 3, 3]) waiters.push(yield* blockedIn(priority, mutex.lock(lock)));
  yield* mutex.unlock(lock);
  t.equal(yield* outcome(mutex.lock(lock, NO_WAIT)), "EBUSY");
  t.equal(yield* outcome(mutex.unlock(lock)), "EPERM");
  t.strictSame(yield* resultsOf(...waiters), [WAITING, "ok", WAITING]);
});

kernelTest(
  "an owner has its waiter's priority until it unlocks, which nobody else may do",
  { priority: 5 },
  function* (t) {
    const lock = yield* mutex.create();
    yield* mutex.lock(lock);
    const waiter = yield* blockedIn(1, mutex.lock(lock));
    t.equal(yield* ownPriority(), 1);
    t.strictSame(yield* resultsOf(yield* begin(3, mutex.unlock(lock))), ["EPERM"]);
    yield* mutex.unlock(lock);
    t.strictSame([waiter.result, yield* ownPriority()], ["ok", 5]);
  },
);

kernelTest("a less urgent waiter does not lower the owner", { priority: 1 }, function* (t) {
  const lock = yield* mutex.create();
  yield* mutex.lock(lock);
  yield* blockedIn(5, mutex.lock(lock));
  t.equal(yield* ownPriority(), 1);
});

kernelTest(
  "a raised owner runs ahead of threads between it and its waiter",
  { priority: 9 },
  function* (t, { logs }) {
    const lock = yield* mutex.create();
    yield* mutex.lock(lock);
    yield* start(1, mutex.withLock(lock, log("urgent")));
    yield* start(5, log("middle"));
    yield* log("owner");
    yield* mutex.unlock(lock);
    t.strictSame(logs, ["owner", "urgent", "middle"]);
  },
);

inEveryThread(
  "as waiters time out or are aborted, the owner drops to the best that is left",
  function* (t) {
    const lock = yield* mutex.create();
    const owner = yield* blockedIn(9, hold(lock));
    yield* blockedIn(6, mutex.lock(lock, 100));
    const aborted = yield* blockedIn(4, mutex.lock(lock));
    yield* blockedIn(2, mutex.lock(lock, 10));
    t.equal(yield* thread.priority(owner.thread), 2);
    yield* sleep(20);
    t.equal(yield* thread.priority(owner.thread), 4);
    yield* thread.abort(aborted.thread);
    t.equal(yield* thread.priority(owner.thread), 6);
    yield* sleep(100);
    t.equal(yield* thread.priority(owner.thread), 9);
  },
);

for (const [order, expected] of [
  [
    [0, 1],
    [2, 9],
  ],
  [
    [1, 0],
    [5, 9],
  ],
]) {
  kernelTest(
    `unlocking mutex ${order[0]} of two leaves the priority that the other justifies`,
    { priority: 9 },
    function* (t) {
      const locks = [yield* mutex.create(), yield* mutex.create()];
      for (const [index, priority] of [5, 2].entries()) {
        yield* mutex.lock(locks[index]);
        yield* blockedIn(priority, mutex.lock(locks[index]));
      }
      const priorities = [];
      for (const index of order) {
        yield* mutex.unlock(locks[index]);
        priorities.push(yield* ownPriority());
      }
      t.strictSame(priorities, expected);
    },
  );
}

inEveryThread("inheritance follows 16 blocked owners, and is taken back along them", function* (t) {
  const owners = [];
  let last = [];
  for (let count = 0; count < 17; count++) {
    const lock = yield* mutex.create();
    owners.unshift((yield* blockedIn(9, hold(lock, ...last))).thread);
    last = [lock];
  }
  yield* blockedIn(2, mutex.lock(last[0], 10));
  t.strictSame(yield* Effect.forEach(owners, (owner) => thread.priority(owner)), [
    ...Array(16).fill(2),
    9,
  ]);
  yield* sleep(20);
  t.strictSame(yield* Effect.forEach(owners, (owner) => thread.priority(owner)), Array(17).fill(9));
});

kernelTest("the owner follows a change of its waiter's priority", function* (t) {
  const lock = yield* mutex.create();
  const owner = yield* blockedIn(9, hold(lock));
  const waiter = yield* blockedIn(5, mutex.lock(lock));
  for (const [priority, expected] of [
    [2, 2],
    [7, 7],
    [12, 9],
  ]) {
    yield* thread.prioritySet(waiter.thread, priority);
    t.equal(yield* thread.priority(owner.thread), expected);
  }
});

kernelTest(
  "a cycle of mutexes is reported with each thread and mutex in it",
  { mayFault: true },
  function* (t, { faults }) {
    const locks = [];
    for (const name of ["a", "b", "c"]) locks.push(yield* mutex.create({ name }));
    for (const [index, name] of ["A", "B", "C"].entries()) {
      yield* start(
        1,
        function* () {
          yield* mutex.lock(locks[index]);
          yield* sleep(10 * (index + 1));
          yield* mutex.lock(locks[(index + 1) % 3]);
        },
        { name },
      );
    }
    yield* blockedIn(2, mutex.lock(locks[0]), { name: "bystander" });
    yield* sleep({ at: 29 });
    t.strictSame(faults, []);
    yield* sleep(2);
    t.strictSame(faults, [
      'deadlock: thread "C" waits for mutex "a", held by thread "A"; ' +
        'thread "A" waits for mutex "b", held by thread "B"; ' +
        'thread "B" waits for mutex "c", held by thread "C"',
    ]);
  },
);

kernelTest("a cycle through a join is reported", { mayFault: true }, function* (t, { faults }) {
  const lock = yield* mutex.create({ name: "bus" });
  yield* start(
    1,
    function* () {
      yield* mutex.lock(lock);
      yield* thread.join(yield* start(1, mutex.lock(lock), { name: "child" }));
    },
    { name: "parent" },
  );
  yield* sleep(1);
  t.strictSame(faults, [
    'deadlock: thread "child" waits for mutex "bus", held by thread "parent"; ' +
      'thread "parent" waits for thread "child" to end',
  ]);
});

kernelTest(
  "a handler that flushes its own item is reported as a cycle of one",
  { mayFault: true },
  function* (t, { faults }) {
    yield* work.submit(yield* work.create((self) => work.flush(self), { name: "job" }));
    yield* sleep(1);
    t.strictSame(faults, ['deadlock: thread "sysworkq" waits for work "job" to be flushed']);
  },
);

kernelTest("a cycle with a time limit in it is no deadlock", function* (t) {
  const [first, second] = [yield* mutex.create(), yield* mutex.create()];
  yield* mutex.lock(first);
  const other = yield* blockedIn(1, Effect.andThen(mutex.lock(second), mutex.lock(first)));
  t.strictSame(yield* timed(mutex.lock(second, 10)), ["EAGAIN", 10]);
  yield* mutex.unlock(first);
  t.strictSame(yield* resultsOf(other), ["ok"]);
});
