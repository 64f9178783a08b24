import { irq, log, sem, sleep, thread, WorkFlag, work, workQueue } from "brezza";
import * as Effect from "effect/Effect";
import {
  blockedIn,
  inEveryThread,
  kernelTest,
  resultsOf,
  start,
  TICK,
  timed,
  WAITING,
} from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";
import { job, startedQueue } from "../support/work.ts";

const { RUNNING, CANCELING, QUEUED } = WorkFlag;

/** Submits an item with the handler of `job`. */
function* submitted(queue, name, millis) {
  const item = yield* work.create(job(name, millis));
  yield* work.submitToQueue(queue, item);
  return item;
}

kernelTest("the flags have Zephyr's values", function* (t) {
  t.strictSame(WorkFlag, { RUNNING: 1, CANCELING: 2, QUEUED: 4, DELAYED: 8 });
});

inEveryThread("a submit needs a queue, and one that has been started", function* (t) {
  const item = yield* work.create(job("a"));
  t.equal(yield* outcome(work.submitToQueue(yield* workQueue.create(), item)), "ENODEV");
  t.equal(yield* outcome(work.submitToQueue(null, item)), "EINVAL");
  t.equal(yield* work.busy(item), 0);
});

inEveryThread("a submitted item is queued, runs once, and is idle again", function* (t, { logs }) {
  const item = yield* work.create(job("a"));
  t.equal(yield* work.submitToQueue(yield* startedQueue(), item), 1);
  t.strictSame([yield* work.busy(item), yield* work.isPending(item), logs], [QUEUED, true, []]);
  yield* sleep(TICK);
  t.strictSame(
    [yield* work.busy(item), yield* work.isPending(item), logs],
    [0, false, ["a on Q at 0"]],
  );
});

inEveryThread("an item is running for as long as its handler is blocked", function* (t, { logs }) {
  const gate = yield* sem.create();
  const item = yield* work.create(() => Effect.andThen(sem.take(gate), log("done")));
  yield* work.submit(item);
  yield* sleep(50);
  t.strictSame([yield* work.busy(item), logs], [RUNNING, []]);
  for (let gives = 0; gives < 2; gives++) yield* sem.give(gate);
  yield* sleep(50);
  t.strictSame([yield* work.busy(item), logs], [0, ["done"]]);
});

kernelTest(
  "the system queue takes work from an interrupt, and runs it at priority -1",
  { priority: 0 },
  function* (t, { logs }) {
    const item = yield* work.create(function* () {
      yield* log(yield* thread.priority(yield* thread.current()), yield* irq.isInIsr());
    });
    t.equal(yield* irq.offload(work.submit(item)), 1);
    t.strictSame(logs, ["-1 false"]);
  },
);

inEveryThread("submitting a queued item gives 0 and does not move it", function* (t, { logs }) {
  const queue = yield* startedQueue();
  const first = yield* submitted(queue, "a");
  yield* submitted(queue, "b");
  for (const target of [queue, yield* startedQueue("R"), yield* workQueue.create()]) {
    t.equal(yield* work.submitToQueue(target, first), 0);
  }
  yield* sleep(1);
  t.strictSame(logs, ["a on Q at 0", "b on Q at 0"]);
});

inEveryThread(
  "without a queue, an item goes to the one that it was last on",
  function* (t, { logs }) {
    const item = yield* submitted(yield* startedQueue(), "a");
    yield* sleep(1);
    t.equal(yield* work.submitToQueue(null, item), 1);
    yield* sleep(1);
    t.strictSame(logs, ["a on Q at 0", "a on Q at 1"]);
  },
);

inEveryThread(
  "a running item is queued where it runs, whichever queue is named",
  function* (t, { logs }) {
    const other = yield* startedQueue("R");
    const item = yield* submitted(yield* startedQueue(), "a", 10);
    yield* sleep(1);
    t.equal(yield* work.submitToQueue(other, item), 2);
    t.equal(yield* work.busy(item), RUNNING | QUEUED);
    t.equal(yield* work.submitToQueue(other, item), 0);
    yield* sleep(29);
    t.equal(yield* work.submitToQueue(other, item), 1);
    yield* sleep(20);
    t.strictSame(logs, ["a on Q at 10", "a on Q at 20", "a on R at 40"]);
  },
);

inEveryThread("a handler can submit its own item", function* (t) {
  const seen = [];
  yield* work.submit(
    yield* work.create(function* (self) {
      seen.push([yield* work.busy(self), seen.length < 2 ? yield* work.submit(self) : "last"]);
    }),
  );
  yield* sleep(1);
  t.strictSame(seen, [
    [RUNNING, 2],
    [RUNNING, 2],
    [RUNNING, "last"],
  ]);
});

inEveryThread(
  "items from two threads run one at a time, in the order submitted",
  function* (t, { logs }) {
    const queue = yield* startedQueue();
    for (const numbers of [
      [1, 3, 5],
      [2, 4, 6],
    ]) {
      yield* start(1, function* () {
        for (const number of numbers) {
          yield* sleep({ at: number * 10 });
          yield* submitted(queue, number, 100);
        }
      });
    }
    yield* sleep(1000);
    t.strictSame(
      logs,
      [1, 2, 3, 4, 5, 6].map((number) => `${number} on Q at ${10 + number * 100}`),
    );
  },
);

for (const [title, noYield, expected] of [
  ["a queue lets its equals run between items", false, ["a on Q at 0", "equal", "b on Q at 0"]],
  [
    "with noYield a queue runs its items back to back",
    true,
    ["a on Q at 0", "b on Q at 0", "equal"],
  ],
]) {
  kernelTest(title, function* (t, { logs }) {
    const queue = yield* startedQueue("Q", { noYield });
    for (const name of "ab") yield* submitted(queue, name);
    yield* start(5, log("equal"));
    yield* sleep(1);
    t.strictSame(logs, expected);
  });
}

kernelTest(
  "a submit switches to a more urgent queue, and not to an equal one",
  { priority: 5 },
  function* (t, { logs }) {
    const [equal, urgent] = [yield* startedQueue("Q"), yield* startedQueue("R", { priority: 4 })];
    yield* sleep(1);
    yield* submitted(equal, "a");
    yield* submitted(urgent, "b");
    t.strictSame(logs, ["b on R at 1"]);
  },
);

inEveryThread(
  "a flush waits for a queued or running item, and is false for an idle one",
  function* (t, { logs }) {
    const item = yield* submitted(yield* startedQueue(), "a", 10);
    t.strictSame(yield* timed(work.flush(item)), [true, 10]);
    yield* work.submitToQueue(null, item);
    yield* sleep(4);
    t.strictSame(yield* timed(work.flush(item)), [true, 6]);
    t.strictSame(yield* timed(work.flush(item)), [false, 0]);
    t.strictSame(logs, ["a on Q at 10", "a on Q at 20"]);
  },
);

inEveryThread("a flush waits for the items ahead, and not for those behind", function* (t) {
  const queue = yield* startedQueue();
  yield* submitted(queue, "a", 10);
  const [second, third] = [yield* submitted(queue, "b", 10), yield* submitted(queue, "c", 10)];
  yield* submitted(queue, "d", 10);
  t.strictSame(yield* timed(work.flush(second)), [true, 20]);
  yield* sleep(1);
  t.strictSame(yield* timed(work.flush(third)), [true, 9]);
});

inEveryThread(
  "a flush waits for a resubmission before it, and not for one after it",
  function* (t) {
    const item = yield* submitted(yield* startedQueue(), "a", 10);
    const early = yield* blockedIn(1, work.flush(item));
    yield* work.submitToQueue(null, item);
    t.equal(yield* work.busy(item), RUNNING | QUEUED);
    t.strictSame(yield* timed(work.flush(item)), [true, 19]);
    t.strictSame([early.result, early.took], [true, 10]);
  },
);

inEveryThread("a flush still ends when its item is cancelled", function* (t, { logs }) {
  const queue = yield* startedQueue();
  yield* submitted(queue, "a", 10);
  const item = yield* submitted(queue, "b", 10);
  const flusher = yield* blockedIn(1, work.flush(item));
  t.equal(yield* work.cancel(item), 0);
  yield* sleep(50);
  t.strictSame([flusher.result, flusher.took, logs], [true, 10, ["a on Q at 10"]]);
});

inEveryThread("a queued item that is cancelled never runs", function* (t, { logs }) {
  const queue = yield* startedQueue();
  const [first, second] = [yield* submitted(queue, "a"), yield* submitted(queue, "b")];
  yield* submitted(queue, "c");
  t.equal(yield* irq.offload(work.cancel(first)), 0);
  t.strictSame(yield* timed(work.cancelSync(second)), [true, 0]);
  t.equal(yield* work.cancelSync(second), false);
  yield* sleep(10);
  t.strictSame(logs, ["c on Q at 0"]);
});

inEveryThread(
  "a cancelled handler runs to its end, and its item is refused until then",
  function* (t, { logs }) {
    const item = yield* submitted(yield* startedQueue(), "a", 10);
    yield* sleep(1);
    yield* work.submitToQueue(null, item);
    t.equal(yield* work.cancel(item), RUNNING | CANCELING);
    t.equal(yield* outcome(work.submitToQueue(null, item)), "EBUSY");
    t.equal(yield* outcome(work.submitToQueue(yield* workQueue.create(), item)), "EBUSY");
    t.strictSame(yield* timed(work.cancelSync(item)), [true, 9]);
    t.equal(yield* work.busy(item), 0);
    yield* sleep(50);
    t.strictSame([logs, yield* work.submitToQueue(null, item)], [["a on Q at 10"], 1]);
  },
);

inEveryThread("the end of a handler releases every thread that is cancelling it", function* (t) {
  const item = yield* submitted(yield* startedQueue(), "a", 10);
  yield* sleep(1);
  const cancellers = [];
  for (const priority of [1, 2, 9])
    cancellers.push(yield* blockedIn(priority, work.cancelSync(item)));
  yield* sleep({ at: 10 });
  t.strictSame(yield* resultsOf(...cancellers), [true, true, true]);
});

inEveryThread("draining an idle queue gives 0, or 1 with a plug", function* (t) {
  const queue = yield* startedQueue();
  t.strictSame(yield* timed(workQueue.drain(queue)), [0, 0]);
  t.equal(yield* outcome(workQueue.unplug(queue)), "EALREADY");
  t.strictSame(yield* timed(workQueue.drain(queue, { plug: true })), [1, 0]);
});

inEveryThread(
  "a plugged queue finishes its work and takes no more until it is unplugged",
  function* (t, { logs }) {
    const queue = yield* startedQueue();
    const item = yield* submitted(queue, "a", 10);
    t.strictSame(yield* timed(workQueue.drain(queue, { plug: true })), [1, 10]);
    t.equal(yield* outcome(work.submitToQueue(queue, item)), "EBUSY");
    t.equal(yield* outcome(workQueue.unplug(queue)), "ok");
    t.equal(yield* outcome(workQueue.unplug(queue)), "EALREADY");
    t.equal(yield* work.submitToQueue(queue, item), 1);
    yield* sleep(50);
    t.strictSame(logs, ["a on Q at 10", "a on Q at 20"]);
  },
);

for (const plug of [false, true]) {
  kernelTest(
    `only its own handlers can add to a queue that drains ${plug ? "with" : "without"} a plug`,
    function* (t, { logs }) {
      const queue = yield* startedQueue();
      const extra = yield* work.create(job("extra", 10));
      const submitExtra = outcome(work.submitToQueue(queue, extra));
      yield* work.submitToQueue(
        queue,
        yield* work.create(function* () {
          yield* sleep(10);
          yield* log("interrupt", yield* irq.offload(submitExtra));
          yield* log("handler", yield* submitExtra);
        }),
      );
      const queued = yield* submitted(queue, "queued");
      const drainer = yield* blockedIn(1, workQueue.drain(queue, { plug }));
      t.equal(yield* submitExtra, "EBUSY");
      t.equal(yield* work.submitToQueue(queue, queued), 0);
      yield* sleep({ at: 18 });
      t.strictSame(yield* resultsOf(drainer), [WAITING]);
      yield* sleep(10);
      t.strictSame([drainer.result, drainer.took], [1, 20]);
      t.strictSame(logs, ["interrupt EBUSY", "handler 1", "queued on Q at 10", "extra on Q at 20"]);
      t.equal(yield* submitExtra, plug ? "EBUSY" : 1);
    },
  );
}

kernelTest(
  "a handler may use all of its app's objects without a grant",
  { privilege: "user" },
  function* (t) {
    const queue = yield* startedQueue();
    const counter = yield* sem.create();
    const item = yield* work.create(() => sem.give(counter));
    yield* work.submitToQueue(queue, item);
    yield* work.flush(item);
    t.equal(yield* sem.count(counter), 1);
  },
);
