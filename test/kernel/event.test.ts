import { event, FOREVER, irq, NO_WAIT } from "brezza";
import {
  blockedIn,
  inEveryContext,
  inEveryThread,
  resultsOf,
  timed,
  WAITING,
} from "../support/contexts.ts";

const ALL = 0xffffffff;

function* eventAt(word) {
  const handle = yield* event.create();
  yield* event.post(handle, word);
  return handle;
}

const wordOf = (handle) => event.test(handle, ALL);

inEveryContext("a set replaces the word and gives all of the old one", function* (t) {
  const handle = yield* event.create();
  t.equal(yield* event.post(handle, 0xaaaa), 0);
  t.equal(yield* event.set(handle, 0xaaaa0000), 0xaaaa);
  t.equal(yield* wordOf(handle), 0xaaaa0000);
});

inEveryContext("a masked set changes and reports only the bits under its mask", function* (t) {
  const handle = yield* eventAt(0x33333333);
  t.equal(yield* event.setMasked(handle, 0, 0x11111111), 0x11111111);
  t.equal(yield* wordOf(handle), 0x22222222);
  t.equal(yield* event.setMasked(handle, 0x55555555, 0xff), 0x22);
  t.equal(yield* wordOf(handle), 0x22222255);
});

inEveryContext("a post or a clear reports only the old state of its own bits", function* (t) {
  const handle = yield* eventAt(0xf0f0);
  t.strictSame([yield* event.post(handle, 0x00ff), yield* wordOf(handle)], [0x00f0, 0xf0ff]);
  t.strictSame([yield* event.clear(handle, 0xff00), yield* wordOf(handle)], [0xf000, 0x00ff]);
});

inEveryContext("each of the 32 bits works alone, and results are never negative", function* (t) {
  const handle = yield* event.create();
  for (let bit = 0; bit < 32; bit++) {
    yield* event.post(handle, 1 << bit);
    const results = [
      yield* event.wait(handle, ALL, NO_WAIT),
      yield* event.waitAll(handle, 1 << bit, NO_WAIT),
      yield* event.set(handle, 2 ** bit),
      yield* event.clear(handle, ALL),
    ];
    t.strictSame(results, Array(4).fill(2 ** bit));
  }
});

inEveryThread("a blocked wait for all 32 bits ends with the last of them", function* (t) {
  const handle = yield* eventAt(0x7fffffff);
  const waiter = yield* blockedIn(1, event.waitAll(handle, ALL));
  yield* event.post(handle, 1 << 31);
  t.strictSame(yield* resultsOf(waiter), [ALL]);
});

inEveryContext("a wait gives the bits that match, or 0, and consumes none", function* (t) {
  const handle = yield* eventAt(0x1234);
  t.equal(yield* event.wait(handle, 0x2448, NO_WAIT), 0);
  t.equal(yield* event.wait(handle, 0x0235, NO_WAIT), 0x0234);
  t.equal(yield* event.waitAll(handle, 0x1235, NO_WAIT), 0);
  t.equal(yield* event.waitAll(handle, 0x1234, NO_WAIT), 0x1234);
  t.equal(yield* wordOf(handle), 0x1234);
});

inEveryThread("a wait that times out gives 0, even with some of its bits set", function* (t) {
  const handle = yield* eventAt(0x1234);
  t.strictSame(yield* timed(event.wait(handle, 0x2448, 50)), [0, 50]);
  t.strictSame(yield* timed(event.waitAll(handle, 0x1235, 50)), [0, 50]);
});

inEveryThread("a wait with reset ignores old bits and sees new ones", function* (t) {
  const handle = yield* eventAt(ALL);
  const waiter = yield* blockedIn(1, event.waitAll(handle, 0x248001, FOREVER, { reset: true }));
  yield* event.post(handle, 0x248021);
  t.strictSame([yield* resultsOf(waiter), yield* wordOf(handle)], [[0x248001], 0x248021]);
});

inEveryContext("a reset clears the whole word even without waiting", function* (t) {
  for (const wait of [event.wait, event.waitAll]) {
    const handle = yield* eventAt(ALL);
    t.strictSame([yield* wait(handle, 1, NO_WAIT, { reset: true }), yield* wordOf(handle)], [0, 0]);
  }
});

inEveryThread("a wait for no bits gives 0 at once and resets nothing", function* (t) {
  const handle = yield* eventAt(0xff);
  for (const wait of [event.wait, event.waitAll]) {
    t.strictSame(yield* timed(wait(handle, 0, 100, { reset: true })), [0, 0]);
  }
  t.equal(yield* wordOf(handle), 0xff);
});

inEveryThread(
  "one change wakes every waiter that it satisfies, each with its own bits",
  function* (t) {
    const handle = yield* event.create();
    const unmet = yield* blockedIn(1, event.waitAll(handle, 0x1001));
    const all = yield* blockedIn(2, event.waitAll(handle, 0x33));
    const any = yield* blockedIn(3, event.wait(handle, 0x3300));
    yield* event.set(handle, 0xfff);
    t.strictSame(yield* resultsOf(unmet, all, any), [WAITING, 0x33, 0x300]);
    yield* irq.offload(event.post(handle, 0x1000));
    t.strictSame(yield* resultsOf(unmet), [0x1001]);
  },
);

inEveryThread("a waiter gets the bits of the change that woke it, whatever follows", function* (t) {
  const handle = yield* event.create();
  const waiter = yield* blockedIn(1, event.wait(handle, 0x0f));
  yield* event.post(handle, 0x13);
  yield* event.set(handle, 0x0c);
  t.strictSame(yield* resultsOf(waiter), [0x03]);
});

inEveryThread("a wait for all bits needs them set at the same time", function* (t) {
  const handle = yield* event.create();
  const waiter = yield* blockedIn(1, event.waitAll(handle, 0b11));
  yield* event.set(handle, 0b01);
  yield* event.set(handle, 0b10);
  t.strictSame(yield* resultsOf(waiter), [WAITING]);
  yield* event.setMasked(handle, 0b01, 0b01);
  t.strictSame(yield* resultsOf(waiter), [0b11]);
});
