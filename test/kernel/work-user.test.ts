import { heap, object, sem, sleep, thread, workUser } from "brezza";
import { inEveryThread, kernelTest } from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";
import { job } from "../support/work.ts";

const startQueue = workUser.queueStart({ name: "Q", priority: 5 });

inEveryThread("user work that is pending is EBUSY, and runs once", function* (t, { logs }) {
  const queue = yield* startQueue;
  const item = yield* workUser.create(job("a"));
  t.equal(yield* outcome(workUser.submitToQueue(queue, item)), "ok");
  t.equal(yield* workUser.isPending(item), true);
  t.equal(yield* outcome(workUser.submitToQueue(queue, item)), "EBUSY");
  yield* sleep(10);
  t.strictSame([yield* workUser.isPending(item), logs], [false, ["a on Q at 0"]]);
});

inEveryThread("user work stops being pending before its handler starts", function* (t, { logs }) {
  const queue = yield* startQueue;
  const item = yield* workUser.create(job("a", 10));
  yield* workUser.submitToQueue(queue, item);
  yield* sleep(5);
  t.equal(yield* workUser.isPending(item), false);
  t.equal(yield* outcome(workUser.submitToQueue(queue, item)), "ok");
  yield* sleep(50);
  t.strictSame(logs, ["a on Q at 10", "a on Q at 20"]);
});

inEveryThread(
  "user work that the pool has no room for is ENOMEM, and is not pending",
  function* (t, { logs }) {
    const queue = yield* startQueue;
    const item = yield* workUser.create(job("a"));
    yield* thread.heapAssign(yield* thread.current(), yield* heap.create({ size: 0 }));
    t.equal(yield* outcome(workUser.submitToQueue(queue, item)), "ENOMEM");
    t.equal(yield* workUser.isPending(item), false);
    yield* sleep(10);
    t.strictSame(logs, []);
  },
);

kernelTest("a user handler has only what its queue inherited or was granted", function* (t) {
  const inherited = yield* sem.create();
  const queue = yield* startQueue;
  const [granted, withheld] = [yield* sem.create(), yield* sem.create()];
  yield* object.accessGrant(granted, yield* workUser.queueThread(queue));
  const seen = [];
  yield* workUser.submitToQueue(
    queue,
    yield* workUser.create(function* () {
      for (const handle of [inherited, granted, withheld])
        seen.push(yield* outcome(object.validate(handle)));
    }),
  );
  yield* sleep(1);
  t.strictSame(seen, ["ok", "ok", "EPERM"]);
});
