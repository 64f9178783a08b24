import { irq, NO_WAIT, sem } from "brezza";
import {
  blockedIn,
  inEveryContext,
  inEveryThread,
  resultsOf,
  start,
  timed,
  WAITING,
} from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";

inEveryContext("a limit of 0, or a count above the limit, is EINVAL", function* (t) {
  const handle = yield* sem.create({ count: 10, limit: 10 });
  for (const counts of [
    { count: 0, limit: 0 },
    { count: 11, limit: 10 },
  ]) {
    t.equal(yield* outcome(sem.create(counts)), "EINVAL");
    t.equal(yield* outcome(sem.init(handle, counts)), "EINVAL");
  }
  t.equal(yield* sem.count(handle), 10);
});

inEveryContext("gives beyond the limit are dropped without an error", function* (t) {
  const handle = yield* sem.create({ limit: 10 });
  for (let gives = 1; gives <= 15; gives++) {
    yield* sem.give(handle);
    t.equal(yield* sem.count(handle), Math.min(gives, 10));
  }
});

inEveryContext("each take uses up one count, and then it is EBUSY", function* (t) {
  const handle = yield* sem.create({ count: 2 });
  for (const expected of [
    ["ok", 1],
    ["ok", 0],
    ["EBUSY", 0],
  ]) {
    t.strictSame([yield* outcome(sem.take(handle, NO_WAIT)), yield* sem.count(handle)], expected);
  }
});

inEveryThread("a take that times out is EAGAIN, and claims no later give", function* (t) {
  const handle = yield* sem.create();
  t.strictSame(yield* timed(sem.take(handle, 40)), ["EAGAIN", 40]);
  yield* sem.give(handle);
  t.equal(yield* sem.count(handle), 1);
});

inEveryThread("a give from an interrupt ends a take, and its time limit with it", function* (t) {
  const handle = yield* sem.create();
  yield* start(1, irq.offload(sem.give(handle)), { delay: 15 });
  t.strictSame(yield* timed(sem.take(handle, 40)), ["ok", 15]);
  t.strictSame(yield* timed(sem.take(handle, 100)), ["EAGAIN", 100]);
});

inEveryThread("a give to a waiter never shows in the count", function* (t) {
  const handle = yield* sem.create();
  const first = yield* blockedIn(1, sem.take(handle));
  const second = yield* blockedIn(1, sem.take(handle));
  yield* sem.give(handle);
  t.equal(yield* sem.count(handle), 0);
  t.equal(yield* outcome(sem.take(handle, NO_WAIT)), "EBUSY");
  t.strictSame(yield* resultsOf(first, second), ["ok", WAITING]);
});

inEveryContext("a reset zeroes the count", function* (t) {
  const handle = yield* sem.create({ count: 3 });
  yield* sem.reset(handle);
  t.equal(yield* sem.count(handle), 0);
});

inEveryThread("a reset fails every waiter with EAGAIN", function* (t) {
  const handle = yield* sem.create();
  const endless = yield* blockedIn(1, sem.take(handle));
  const limited = yield* blockedIn(2, sem.take(handle, 500));
  yield* sem.reset(handle);
  t.strictSame(yield* resultsOf(endless, limited), ["EAGAIN", "EAGAIN"]);
});
