import { irq, NO_WAIT, sleep, WorkFlag, work, workQueue } from "brezza";
import { inEveryContext, inEveryThread, kernelTest, timed } from "../support/contexts.ts";
import { job, startedQueue } from "../support/work.ts";

const { RUNNING, CANCELING, QUEUED, DELAYED } = WorkFlag;

inEveryThread(
  "scheduling a delayed item again gives 0 and keeps its deadline",
  function* (t, { logs }) {
    const item = yield* work.createDelayable(job("a"));
    t.strictSame([yield* work.schedule(item, 100), yield* work.delayableBusy(item)], [1, DELAYED]);
    t.strictSame([yield* work.schedule(item, NO_WAIT), yield* work.schedule(item, 500)], [0, 0]);
    yield* sleep(1000);
    t.strictSame([logs, yield* work.delayableBusy(item)], [["a on sysworkq at 100"], 0]);
  },
);

inEveryThread("scheduling without a delay queues the item, once", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a"));
  t.strictSame([yield* work.schedule(item, NO_WAIT), yield* work.delayableBusy(item)], [1, QUEUED]);
  t.strictSame([yield* work.schedule(item, NO_WAIT), yield* work.schedule(item, 10)], [0, 0]);
  yield* sleep(100);
  t.strictSame(logs, ["a on sysworkq at 0"]);
});

inEveryContext("a delayed item tells when it is due", function* (t) {
  const item = yield* work.createDelayable(job("a"));
  t.strictSame(
    [yield* work.delayableRemaining(item), yield* work.delayableIsPending(item)],
    [0, false],
  );
  yield* work.schedule(item, 100);
  t.strictSame(
    [yield* work.delayableRemaining(item), yield* work.delayableIsPending(item)],
    [100, true],
  );
  t.equal(yield* work.delayableExpires(item), 100);
});

inEveryThread("an item that is only running can be scheduled", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a", 10));
  yield* work.schedule(item, NO_WAIT);
  yield* sleep(5);
  t.strictSame(
    [yield* work.schedule(item, 20), yield* work.delayableBusy(item)],
    [1, RUNNING | DELAYED],
  );
  yield* sleep(100);
  t.strictSame(logs, ["a on sysworkq at 10", "a on sysworkq at 35"]);
});

inEveryThread(
  "an item can be running, queued and delayed at once, and a cancel ends the last two",
  function* (t, { logs }) {
    const item = yield* work.createDelayable(job("a", 10));
    yield* work.schedule(item, NO_WAIT);
    yield* sleep(1);
    t.strictSame([yield* work.schedule(item, NO_WAIT), yield* work.reschedule(item, 50)], [2, 1]);
    t.equal(yield* work.delayableBusy(item), RUNNING | QUEUED | DELAYED);
    t.equal(yield* work.cancelDelayable(item), RUNNING | CANCELING);
    t.equal(yield* work.schedule(item, 20), 0);
    t.strictSame(yield* timed(work.cancelDelayableSync(item)), [true, 9]);
    yield* sleep(100);
    t.strictSame(logs, ["a on sysworkq at 10"]);
  },
);

inEveryThread("rescheduling replaces both the deadline and the queue", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a"));
  t.equal(yield* work.rescheduleForQueue(yield* startedQueue("A"), item, 200), 1);
  yield* sleep(30);
  t.equal(yield* irq.offload(work.rescheduleForQueue(yield* startedQueue("B"), item, 100)), 1);
  yield* sleep(500);
  t.strictSame(logs, ["a on B at 130"]);
});

inEveryThread("rescheduling without a delay drops the old deadline", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a"));
  yield* work.schedule(item, 100);
  t.strictSame(
    [yield* work.reschedule(item, NO_WAIT), yield* work.delayableBusy(item)],
    [1, QUEUED],
  );
  yield* sleep(500);
  t.strictSame(logs, ["a on sysworkq at 0"]);
});

inEveryThread(
  "rescheduling a queued item leaves it queued, so it runs twice",
  function* (t, { logs }) {
    const item = yield* work.createDelayable(job("a"));
    yield* work.schedule(item, NO_WAIT);
    t.strictSame(
      [yield* work.reschedule(item, 50), yield* work.delayableBusy(item)],
      [1, QUEUED | DELAYED],
    );
    yield* sleep(100);
    t.strictSame(logs, ["a on sysworkq at 0", "a on sysworkq at 50"]);
  },
);

for (const call of ["schedule", "reschedule"]) {
  kernelTest(
    `${call} does not switch to a more urgent queue, even without a delay`,
    { priority: 5 },
    function* (t, { logs }) {
      const item = yield* work.createDelayable(job("a"));
      // The first round also starts the system queue.
      for (const now of [0, 1]) {
        yield* work[call](item, NO_WAIT);
        t.strictSame(logs, []);
        yield* sleep(1);
        t.strictSame(logs.splice(0), [`a on sysworkq at ${now}`]);
      }
    },
  );
}

inEveryThread("flushing a delayed item runs it now, and not again later", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a"));
  t.equal(yield* work.flushDelayable(item), false);
  yield* work.scheduleForQueue(yield* startedQueue(), item, 100);
  t.strictSame([yield* work.flushDelayable(item), logs], [true, ["a on Q at 0"]]);
  yield* sleep(200);
  t.strictSame([yield* work.flushDelayable(item), logs], [false, ["a on Q at 0"]]);
});

inEveryThread("a delayed item that is cancelled never runs", function* (t, { logs }) {
  const item = yield* work.createDelayable(job("a"));
  yield* work.schedule(item, 100);
  t.equal(yield* work.cancelDelayable(item), 0);
  yield* sleep(200);
  yield* work.schedule(item, 100);
  t.strictSame(yield* timed(work.cancelDelayableSync(item)), [true, 0]);
  yield* sleep(200);
  t.strictSame([yield* work.cancelDelayableSync(item), logs], [false, []]);
});

inEveryThread(
  "an item that falls due on a draining or plugged queue is dropped",
  function* (t, { logs }) {
    const queue = yield* startedQueue();
    const item = yield* work.createDelayable(job("dropped"));
    yield* work.submitToQueue(queue, yield* work.create(job("slow", 20)));
    yield* work.scheduleForQueue(queue, item, 10);
    yield* workQueue.drain(queue);
    t.equal(yield* work.delayableBusy(item), 0);

    yield* workQueue.drain(queue, { plug: true });
    t.equal(yield* work.scheduleForQueue(queue, item, 10), 1);
    yield* sleep(20);
    yield* workQueue.unplug(queue);
    yield* sleep(20);
    t.strictSame([yield* work.delayableBusy(item), logs], [0, ["slow on Q at 20"]]);
  },
);

kernelTest("an item scheduled for ever stays delayed until it is flushed", function* (t, { logs }) {
  const item = yield* work.createDelayable(() => logs.push("ran"));
  yield* work.schedule(item, Infinity);
  t.equal(yield* work.delayableBusy(item), 8);
  yield* work.flushDelayable(item);
  t.same(logs, ["ran"]);
});
