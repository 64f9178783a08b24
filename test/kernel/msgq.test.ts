import { heap, irq, msgq, NO_WAIT, object, poll, sleep, thread } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import {
  begin,
  blockedIn,
  inEveryContext,
  inEveryThread,
  kernelTest,
  oopsOf,
  resultsOf,
  start,
  timed,
  WAITING,
} from "../support/contexts.ts";
import { onKernel, outcome } from "../support/kernel.ts";

function* queueHolding(maxMsgs, ...messages) {
  const queue = yield* msgq.create({ maxMsgs });
  for (const message of messages) yield* msgq.put(queue, message, NO_WAIT);
  return queue;
}

t.test("a put that wakes a more urgent reader lets it run first", (t) =>
  onKernel(
    function* () {
      const order = [];
      const queue = yield* msgq.create({ maxMsgs: 1 });
      yield* thread.create(
        function* () {
          order.push(yield* msgq.get(queue));
        },
        { priority: 1, inheritPerms: true },
      );
      yield* msgq.put(queue, "read");
      order.push("returned");
      t.same(order, ["read", "returned"]);
    },
    { priority: 2 },
  ),
);

t.test("a message handed to a waiting reader cannot be taken by another", (t) =>
  onKernel(function* () {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* thread.create(msgq.get(queue), { priority: 1, inheritPerms: true });
    yield* sleep(1);
    yield* msgq.put(queue, 1);
    t.equal(yield* msgq.numUsed(queue), 0);
    t.equal(yield* outcome(msgq.get(queue, NO_WAIT)), "ENOMSG");
  }),
);

inEveryContext("messages come out in order, and a peek shows the oldest", function* (t) {
  const queue = yield* queueHolding(2);
  for (const [message, free] of [
    [0xabcd, 1],
    [0x1234, 0],
  ]) {
    yield* msgq.put(queue, message, NO_WAIT);
    t.strictSame([yield* msgq.numFree(queue), yield* msgq.peek(queue)], [free, 0xabcd]);
  }
  t.equal(yield* msgq.peekAt(queue, 1), 0x1234);
  t.equal(yield* outcome(msgq.peekAt(queue, 2)), "ENOMSG");
  t.equal(yield* msgq.get(queue, NO_WAIT), 0xabcd);
  t.equal(yield* msgq.get(queue, NO_WAIT), 0x1234);
});

inEveryThread("a put to a full queue is ENOMSG without waiting and EAGAIN after it", function* (t) {
  const queue = yield* queueHolding(1, "a");
  t.strictSame(yield* timed(msgq.put(queue, "b", NO_WAIT)), ["ENOMSG", 0]);
  t.strictSame(yield* timed(msgq.put(queue, "c", 100)), ["EAGAIN", 100]);
  t.strictSame([yield* msgq.get(queue), yield* msgq.numUsed(queue)], ["a", 0]);
});

inEveryThread(
  "reading an empty queue is ENOMSG without waiting and EAGAIN after it",
  function* (t) {
    const queue = yield* queueHolding(1);
    t.strictSame(yield* timed(msgq.peek(queue)), ["ENOMSG", 0]);
    t.strictSame(yield* timed(msgq.get(queue, NO_WAIT)), ["ENOMSG", 0]);
    t.strictSame(yield* timed(msgq.get(queue, 100)), ["EAGAIN", 100]);
  },
);

inEveryThread("a purge fails every blocked writer and makes room", function* (t) {
  const queue = yield* queueHolding(2, "a", "b");
  const limited = yield* begin(1, msgq.put(queue, "c", 100));
  const endless = yield* begin(2, msgq.put(queue, "d"));
  yield* sleep(50);
  yield* msgq.purge(queue);
  t.strictSame([yield* resultsOf(limited, endless), limited.took], [["ENOMSG", "ENOMSG"], 50]);
  for (const message of "ef") t.equal(yield* outcome(msgq.put(queue, message, NO_WAIT)), "ok");
  t.equal(yield* msgq.peek(queue), "e");
});

inEveryThread("a purge fails every blocked reader too", function* (t) {
  const queue = yield* queueHolding(2);
  const readers = [yield* blockedIn(1, msgq.get(queue)), yield* blockedIn(2, msgq.get(queue, 99))];
  yield* msgq.purge(queue);
  t.strictSame(yield* resultsOf(...readers), ["ENOMSG", "ENOMSG"]);
});

inEveryContext("the attributes give the sizes and the number of messages", function* (t) {
  const queue = yield* msgq.create({ maxMsgs: 2, msgSize: 4 });
  t.strictSame(yield* msgq.getAttrs(queue), { msgSize: 4, maxMsgs: 2, usedMsgs: 0 });
  for (let puts = 0; puts < 2; puts++) yield* msgq.put(queue, new Uint8Array(4), NO_WAIT);
  t.strictSame(yield* msgq.getAttrs(queue), { msgSize: 4, maxMsgs: 2, usedMsgs: 2 });
  for (let gets = 0; gets < 2; gets++) yield* msgq.get(queue, NO_WAIT);
  t.strictSame(yield* msgq.getAttrs(queue), { msgSize: 4, maxMsgs: 2, usedMsgs: 0 });
});

inEveryThread("a thread gets what an interrupt put, unless it is purged first", function* (t) {
  const queue = yield* queueHolding(2);
  const putBoth = irq.offload(Effect.forEach(["a", "b"], (text) => msgq.put(queue, text, NO_WAIT)));
  yield* putBoth;
  t.strictSame([yield* msgq.get(queue), yield* msgq.get(queue)], ["a", "b"]);
  yield* putBoth;
  yield* msgq.purge(queue);
  t.strictSame([yield* msgq.numFree(queue), yield* outcome(msgq.peek(queue))], [2, "ENOMSG"]);
});

inEveryThread("a blocked put succeeds when a reader makes room", function* (t) {
  const queue = yield* queueHolding(1, "a");
  const reader = yield* begin(1, Effect.all([msgq.get(queue), msgq.get(queue)]), { delay: 10 });
  t.strictSame(yield* timed(msgq.put(queue, "b")), ["ok", 10]);
  t.strictSame(yield* resultsOf(reader), [["a", "b"]]);
});

inEveryThread("a get from a full queue fills it again from the best writer", function* (t) {
  const queue = yield* queueHolding(2, "a", "b");
  const early = yield* blockedIn(5, msgq.put(queue, "early"));
  const urgent = yield* blockedIn(1, msgq.put(queue, "urgent"));
  t.equal(yield* msgq.get(queue), "a");
  t.equal(yield* outcome(msgq.put(queue, "late", NO_WAIT)), "ENOMSG");
  t.equal(yield* msgq.peekAt(queue, 1), "urgent");
  t.strictSame(yield* resultsOf(early, urgent), [WAITING, "ok"]);
});

inEveryThread("a blocked writer's message is copied when it enters the queue", function* (t) {
  const queue = yield* queueHolding(1, "a");
  const message = { at: "call" };
  yield* blockedIn(1, msgq.put(queue, message));
  message.at = "entry";
  yield* msgq.get(queue);
  message.at = "later";
  t.strictSame(yield* msgq.get(queue), { at: "entry" });
});

inEveryContext("neither the writer nor a peek can change a queued value", function* (t) {
  const message = { values: [1] };
  const queue = yield* queueHolding(1, message);
  message.values.push(2);
  (yield* msgq.peek(queue)).values.push(3);
  t.strictSame(yield* msgq.get(queue, NO_WAIT), { values: [1] });
});

inEveryContext("neither the writer nor a peek can change queued bytes", function* (t) {
  const queue = yield* msgq.create({ maxMsgs: 1, msgSize: 2 });
  const message = Buffer.from([1, 2]);
  yield* msgq.put(queue, message, NO_WAIT);
  message.fill(8);
  (yield* msgq.peek(queue)).fill(9);
  t.strictSame([...(yield* msgq.get(queue, NO_WAIT))], [1, 2]);
});

inEveryThread("a waiting reader gets a copy, and pollers hear nothing of it", function* (t) {
  const queue = yield* queueHolding(1);
  const poller = yield* blockedIn(1, poll([queue]));
  const reader = yield* blockedIn(5, msgq.get(queue));
  const message = [1];
  yield* msgq.put(queue, message);
  message.push(2);
  t.strictSame(yield* resultsOf(poller, reader), [WAITING, [1]]);
});

kernelTest(
  "a byte message of the wrong length is an oops",
  { mayFault: true },
  function* (t, bench) {
    const queue = yield* msgq.create({ maxMsgs: 1, msgSize: 4 });
    for (const length of [3, 5]) {
      t.match(
        yield* oopsOf(bench, msgq.put(queue, new Uint8Array(length))),
        /must be 4 bytes long/,
      );
    }
    t.equal(yield* msgq.numUsed(queue), 0);
  },
);

inEveryThread("nothing passes through a queue of capacity 0", function* (t) {
  const queue = yield* queueHolding(0);
  const reader = yield* blockedIn(1, msgq.get(queue, 50));
  t.equal(yield* outcome(msgq.put(queue, "a", NO_WAIT)), "ENOMSG");
  const writer = yield* blockedIn(1, msgq.put(queue, "b", 50));
  t.equal(yield* outcome(msgq.get(queue, NO_WAIT)), "ENOMSG");
  yield* sleep(50);
  t.strictSame(yield* resultsOf(reader, writer), ["EAGAIN", "EAGAIN"]);
});

inEveryThread(
  "allocInit fails for a buffer beyond the pool, or one whose size overflows",
  function* (t) {
    const queue = yield* object.alloc("msgq");
    const pool = yield* heap.create({ size: 64 });
    yield* thread.heapAssign(yield* thread.current(), pool);
    t.equal(yield* outcome(msgq.allocInit(queue, { msgSize: 13, maxMsgs: 5 })), "ENOMEM");
    t.equal(yield* outcome(msgq.allocInit(queue, { msgSize: 2 ** 31, maxMsgs: 2 })), "EINVAL");
    t.equal(yield* outcome(msgq.allocInit(queue, { msgSize: 16, maxMsgs: 4 })), "ok");
    t.equal(yield* heap.used(pool), 64);
    yield* msgq.cleanup(queue);
    t.equal(yield* heap.used(pool), 0);
  },
);

inEveryThread("a waiting thread holds up a cleanup, and queued messages do not", function* (t) {
  const queue = yield* queueHolding(1);
  yield* blockedIn(1, msgq.get(queue));
  t.equal(yield* outcome(msgq.cleanup(queue)), "EBUSY");
  for (const message of "ab") yield* msgq.put(queue, message);
  yield* start(1, outcome(msgq.put(queue, "c", 10)));
  yield* sleep(5);
  t.equal(yield* outcome(msgq.cleanup(queue)), "EBUSY");
  yield* sleep(10);
  t.strictSame([yield* msgq.numUsed(queue), yield* outcome(msgq.cleanup(queue))], [1, "ok"]);
});
