import { FOREVER, msgq, NO_WAIT, PollState, pollSignal, sleep, uptime, workPoll } from "brezza";
import { inEveryThread } from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";
import { job, startedQueue } from "../support/work.ts";

/** An item that notes the result and the time of each run, and a signal for it to watch. */
function* recordingItem() {
  const runs = [];
  const item = yield* workPoll.create(function* (_self, { pollResult }) {
    runs.push([pollResult, yield* uptime()]);
  });
  return { item, runs, signal: yield* pollSignal.create() };
}

for (const when of ["after", "before"]) {
  inEveryThread(
    `items run in order when their signals are raised ${when} they are submitted`,
    function* (t) {
      const runs = [];
      const signals = [];
      for (const number of [1, 2, 3, 4, 5, 6]) {
        const signal = yield* pollSignal.create();
        const item = yield* workPoll.create((_self, { pollResult }) =>
          runs.push([number, pollResult]),
        );
        if (when === "before") yield* pollSignal.raise(signal);
        else signals.push(signal);
        yield* workPoll.submit(item, [signal]);
      }
      yield* sleep(10);
      t.equal(runs.length, when === "before" ? 6 : 0);
      for (const signal of signals) yield* pollSignal.raise(signal);
      yield* sleep(10);
      t.strictSame(
        runs,
        [1, 2, 3, 4, 5, 6].map((number) => [number, 0]),
      );
    },
  );
}

inEveryThread("an item whose time is up runs with EAGAIN, and watches no more", function* (t) {
  const { item, runs, signal } = yield* recordingItem();
  yield* workPoll.submit(item, [signal], 100);
  yield* sleep(50);
  t.strictSame(runs, []);
  yield* sleep(100);
  yield* pollSignal.raise(signal);
  yield* sleep(100);
  t.strictSame(runs, [["EAGAIN", 100]]);
});

inEveryThread(
  "an item that may not wait runs at once, with the result of that moment",
  function* (t) {
    const { item, runs, signal } = yield* recordingItem();
    yield* workPoll.submit(item, [signal], NO_WAIT);
    yield* sleep(1);
    yield* pollSignal.raise(signal);
    yield* workPoll.submit(item, [signal], NO_WAIT);
    yield* sleep(1);
    t.strictSame(runs, [
      ["EAGAIN", 0],
      [0, 1],
    ]);
  },
);

inEveryThread("an item runs once for a submission, whatever else becomes ready", function* (t) {
  const { item, runs, signal } = yield* recordingItem();
  const other = yield* pollSignal.create();
  yield* workPoll.submit(item, [signal, other], 100);
  for (const raised of [signal, other, signal]) {
    yield* sleep(10);
    yield* pollSignal.raise(raised);
  }
  yield* sleep(200);
  t.strictSame(runs, [[0, 10]]);
});

inEveryThread("the handler learns which object is ready, and finds its data there", function* (t) {
  const queue = yield* msgq.create({ maxMsgs: 1 });
  const runs = [];
  const item = yield* workPoll.create(function* (_self, { states }) {
    runs.push([states, yield* msgq.get(queue, NO_WAIT)]);
  });
  yield* workPoll.submit(item, [yield* pollSignal.create(), queue]);
  yield* msgq.put(queue, "x");
  yield* sleep(1);
  t.strictSame(runs, [[[PollState.NOT_READY, PollState.MSGQ_DATA_AVAILABLE], "x"]]);
});

inEveryThread("submitting a watching item replaces its objects and its time limit", function* (t) {
  const { item, runs, signal } = yield* recordingItem();
  const other = yield* pollSignal.create();
  yield* workPoll.submit(item, [signal], 10);
  t.equal(yield* outcome(workPoll.submit(item, [other], FOREVER)), "ok");
  yield* pollSignal.raise(signal);
  yield* sleep(50);
  yield* pollSignal.raise(other);
  yield* sleep(1);
  t.strictSame(runs, [[0, 50]]);
});

inEveryThread("a watching item cannot be moved to another queue", function* (t, { logs }) {
  const item = yield* workPoll.create(job("a"));
  const signal = yield* pollSignal.create();
  yield* workPoll.submitToQueue(yield* startedQueue(), item, [signal]);
  t.equal(yield* outcome(workPoll.submit(item, [signal])), "EADDRINUSE");
  yield* pollSignal.raise(signal);
  yield* sleep(1);
  t.strictSame(logs, ["a on Q at 0"]);
});

inEveryThread("a cancel succeeds only while the item watches", function* (t) {
  const { item, runs, signal } = yield* recordingItem();
  const cancel = outcome(workPoll.cancel(item));
  t.equal(yield* cancel, "EINVAL");
  yield* workPoll.submit(item, [signal], 10);
  t.strictSame([yield* cancel, yield* cancel], ["ok", "EINVAL"]);
  yield* pollSignal.raise(signal);
  yield* sleep(50);
  yield* workPoll.submit(item, [signal]);
  t.equal(yield* cancel, "EINVAL");
  yield* sleep(1);
  t.strictSame([yield* cancel, runs], ["EINVAL", [[0, 50]]]);
});

inEveryThread("a submit is EINVAL only from the trigger until the handler starts", function* (t) {
  const signal = yield* pollSignal.create();
  const runs = [];
  const item = yield* workPoll.create(function* (self) {
    runs.push(runs.length === 0 ? yield* outcome(workPoll.submit(self, [signal])) : "again");
  });
  yield* workPoll.submit(item, [signal]);
  yield* pollSignal.raise(signal);
  t.equal(yield* outcome(workPoll.submit(item, [signal])), "EINVAL");
  yield* sleep(1);
  t.equal(yield* outcome(workPoll.submit(item, [signal])), "ok");
  yield* sleep(1);
  t.strictSame(runs, ["ok", "again", "again"]);
});
