import { fifo, heap, irq, log, NO_WAIT, poll, sleep, thread, uptime } from "brezza";
import * as Effect from "effect/Effect";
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
import { outcome } from "../support/kernel.ts";

function* takeAll(queue) {
  const items = [];
  while (!(yield* fifo.isEmpty(queue))) items.push(yield* fifo.get(queue, NO_WAIT));
  return items;
}

const CONTEXTS = { "a thread": (routine) => routine, "an interrupt": irq.offload };

for (const [writer, asWriter] of Object.entries(CONTEXTS)) {
  for (const [reader, asReader] of Object.entries(CONTEXTS)) {
    kernelTest(
      `single items and lists keep their order from ${writer} to ${reader}`,
      function* (t) {
        const queue = yield* fifo.create();
        yield* asWriter(
          Effect.all([
            fifo.put(queue, "a"),
            fifo.put(queue, "b"),
            fifo.putList(queue, ["c", "d"]),
            fifo.putSlist(queue, ["e", "f"]),
          ]),
        );
        t.strictSame(yield* asReader(takeAll(queue)), [..."abcdef"]);
      },
    );
  }
}

inEveryContext("the reader gets the very object that was put", function* (t) {
  const queue = yield* fifo.create();
  const item = { reading: 1 };
  yield* fifo.allocPut(queue, item);
  t.equal(yield* fifo.get(queue, NO_WAIT), item);
});

kernelTest("a put never waits, however many items are queued", function* (t, { logs }) {
  const queue = yield* fifo.create();
  const items = Array.from({ length: 5000 }, (_, index) => index);
  yield* start(0, log("other"));
  for (const item of items) yield* fifo.put(queue, item);
  t.strictSame(logs, []);
  t.equal((yield* takeAll(queue)).join(), items.join());
});

inEveryThread("an empty FIFO gives null, at once or when the time is up", function* (t) {
  const queue = yield* fifo.create();
  t.strictSame(yield* timed(fifo.get(queue, NO_WAIT)), [null, 0]);
  t.equal(yield* irq.offload(fifo.get(queue, NO_WAIT)), null);
  t.strictSame(yield* timed(fifo.get(queue, 10)), [null, 10]);
});

inEveryThread("a cancelled get gives null early", function* (t) {
  const queue = yield* fifo.create();
  yield* start(1, fifo.cancelWait(queue), { delay: 50 });
  t.strictSame(yield* timed(fifo.get(queue, 500)), [null, 50]);
});

inEveryThread("a cancel releases the best reader and the best poller, and no more", function* (t) {
  const queue = yield* fifo.create();
  const waiters = [];
  for (const call of [fifo.get(queue), poll([queue])]) {
    waiters.push(yield* blockedIn(4, call), yield* blockedIn(2, call));
  }
  yield* fifo.cancelWait(queue);
  t.strictSame(yield* resultsOf(...waiters), [WAITING, null, WAITING, "EINTR"]);
});

inEveryThread("a cancel with nobody waiting is not remembered", function* (t) {
  const queue = yield* fifo.create();
  yield* fifo.cancelWait(queue);
  t.strictSame(yield* timed(poll([queue], 10)), ["EAGAIN", 10]);
  t.strictSame(yield* timed(fifo.get(queue, 10)), [null, 10]);
});

inEveryContext("isEmpty follows puts and gets", function* (t) {
  const queue = yield* fifo.create();
  t.equal(yield* fifo.isEmpty(queue), true);
  yield* fifo.allocPut(queue, "x");
  t.equal(yield* fifo.isEmpty(queue), false);
  yield* fifo.get(queue, NO_WAIT);
  t.equal(yield* fifo.isEmpty(queue), true);
});

inEveryContext("peeking shows both ends and takes nothing", function* (t) {
  const queue = yield* fifo.create();
  const ends = Effect.all([fifo.peekHead(queue), fifo.peekTail(queue)]);
  t.strictSame(yield* ends, [null, null]);
  for (const item of "abc") yield* fifo.allocPut(queue, item);
  t.strictSame(yield* ends, ["a", "c"]);
  t.strictSame(yield* takeAll(queue), [..."abc"]);
});

inEveryThread("readers time out in the order of their deadlines", function* (t, { logs }) {
  const queue = yield* fifo.create();
  for (const timeout of [20, 40, 0, 10, 30]) {
    yield* start(1, function* () {
      yield* log(timeout, yield* fifo.get(queue, timeout), yield* uptime());
    });
  }
  yield* sleep(50);
  t.strictSame(logs, ["0 null 0", "10 null 10", "20 null 20", "30 null 30", "40 null 40"]);
});

inEveryThread("an item that comes in time ends the wait", function* (t) {
  const queue = yield* fifo.create();
  yield* start(1, fifo.allocPut(queue, "x"), { delay: 10 });
  t.strictSame(yield* timed(fifo.get(queue, 20)), ["x", 10]);
});

inEveryThread("items go to readers by priority, then by arrival", function* (t) {
  const queue = yield* fifo.create();
  const readers = [];
  for (const priority of [14, 12, 12]) readers.push(yield* blockedIn(priority, fifo.get(queue)));
  for (const item of [0xaaa, 0xbbb, 0xccc]) yield* fifo.allocPut(queue, item);
  t.strictSame(yield* resultsOf(...readers), [0xccc, 0xaaa, 0xbbb]);
});

inEveryThread("an item handed to a reader cannot be taken before the reader runs", function* (t) {
  const queue = yield* fifo.create();
  const reader = yield* blockedIn(0, fifo.get(queue));
  yield* fifo.allocPut(queue, "x");
  t.strictSame([yield* fifo.get(queue, NO_WAIT), reader.result], [null, WAITING]);
  t.strictSame(yield* resultsOf(reader), ["x"]);
});

inEveryThread("an aborted reader is passed over", function* (t) {
  const queue = yield* fifo.create();
  const aborted = yield* blockedIn(0, fifo.get(queue));
  const next = yield* blockedIn(1, fifo.get(queue));
  yield* thread.abort(aborted.thread);
  yield* fifo.allocPut(queue, "x");
  t.strictSame(yield* resultsOf(aborted, next), [WAITING, "x"]);
});

kernelTest(
  "a list is handed out and queued in full before any reader runs",
  { priority: 9 },
  function* (t) {
    const queue = yield* fifo.create();
    const getAndPeek = Effect.all([fifo.get(queue), fifo.peekHead(queue), fifo.peekTail(queue)]);
    const second = yield* begin(2, getAndPeek);
    const first = yield* begin(1, getAndPeek);
    yield* fifo.putList(queue, [..."abcd"]);
    t.strictSame([first.result, second.result], [[..."acd"], [..."bcd"]]);
  },
);

kernelTest("a reader for whom a list has no item keeps waiting", function* (t) {
  const queue = yield* fifo.create();
  const readers = [];
  for (const priority of [1, 2, 3]) readers.push(yield* blockedIn(priority, fifo.get(queue)));
  yield* fifo.putList(queue, ["a", "b"]);
  t.strictSame(yield* resultsOf(...readers), ["a", "b", WAITING]);
  yield* fifo.put(queue, "c");
  t.strictSame(yield* resultsOf(...readers), ["a", "b", "c"]);
});

kernelTest("an empty list is EINVAL", function* (t) {
  const queue = yield* fifo.create();
  t.equal(yield* outcome(fifo.putList(queue, [])), "EINVAL");
  t.equal(yield* outcome(fifo.putSlist(queue, [])), "EINVAL");
});

kernelTest("putSlist leaves its list empty and fit for another use", function* (t) {
  const queue = yield* fifo.create();
  const list = ["a", "b"];
  yield* fifo.putSlist(queue, list);
  t.strictSame(list, []);
  list.push("c");
  yield* fifo.putSlist(queue, list);
  t.strictSame(yield* takeAll(queue), [..."abc"]);
});

inEveryThread("allocPut needs room in the caller's pool, which a get gives back", function* (t) {
  const queue = yield* fifo.create();
  const [full, roomy] = [yield* heap.create({ size: 0 }), yield* heap.create({ size: 64 })];
  const self = yield* thread.current();
  for (const pool of [null, full]) {
    yield* thread.heapAssign(self, pool);
    t.equal(yield* outcome(fifo.allocPut(queue, "x")), "ENOMEM");
    t.equal(yield* fifo.isEmpty(queue), true);
  }
  yield* thread.heapAssign(self, roomy);
  t.equal(yield* outcome(fifo.allocPut(queue, "x")), "ok");
  t.equal(yield* heap.used(roomy), 16);
  t.strictSame([yield* fifo.get(queue), yield* heap.used(roomy)], ["x", 0]);
});

inEveryThread("allocPut to a waiting reader needs no pool", function* (t) {
  const queue = yield* fifo.create();
  const reader = yield* blockedIn(1, fifo.get(queue));
  yield* thread.heapAssign(yield* thread.current(), null);
  t.equal(yield* outcome(fifo.allocPut(queue, "x")), "ok");
  t.strictSame(yield* resultsOf(reader), ["x"]);
});

kernelTest("a user thread can put only with allocPut", { mayFault: true }, function* (t, bench) {
  const queue = yield* fifo.create();
  for (const call of [
    fifo.put(queue, "a"),
    fifo.putList(queue, ["b"]),
    fifo.putSlist(queue, ["c"]),
  ]) {
    t.match(yield* oopsOf(bench, call), /a user thread may not do this; call fifo.allocPut/);
  }
  t.equal(yield* oopsOf(bench, fifo.allocPut(queue, "d")), "no oops");
  t.strictSame(yield* takeAll(queue), ["d"]);
});
