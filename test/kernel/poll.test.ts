import {
  event,
  fifo,
  heap,
  irq,
  msgq,
  NO_WAIT,
  PollState,
  pipe,
  poll,
  pollSignal,
  sched,
  sem,
  thread,
} from "brezza";
import * as Effect from "effect/Effect";
import {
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

const {
  NOT_READY,
  SIGNALED,
  SEM_AVAILABLE,
  FIFO_DATA_AVAILABLE,
  MSGQ_DATA_AVAILABLE,
  PIPE_DATA_AVAILABLE,
  CANCELLED,
} = PollState;

/** How to make each kind of source, make it ready, and take from it. */
const SOURCES = {
  semaphore: { state: SEM_AVAILABLE, create: sem.create(), fill: sem.give, take: sem.take },
  FIFO: {
    state: FIFO_DATA_AVAILABLE,
    create: fifo.create(),
    fill: (queue) => fifo.allocPut(queue, "item"),
    take: fifo.get,
  },
  signal: {
    state: SIGNALED,
    create: pollSignal.create(),
    fill: (signal) => pollSignal.raise(signal, 0x1ee7d00d),
  },
  "message queue": {
    state: MSGQ_DATA_AVAILABLE,
    create: msgq.create({ maxMsgs: 2 }),
    fill: (queue) => msgq.put(queue, "message", NO_WAIT),
    take: msgq.get,
  },
  pipe: {
    state: PIPE_DATA_AVAILABLE,
    create: pipe.create({ size: 2 }),
    fill: (handle) => pipe.put(handle, Uint8Array.of(7), 1, NO_WAIT),
    take: (handle) => pipe.get(handle, 1),
  },
};
const KINDS = Object.values(SOURCES);
const ALL_READY = KINDS.map(({ state }) => state);

const createAll = Effect.all(KINDS.map(({ create }) => create));
const fillAll = (handles) => Effect.all(KINDS.map(({ fill }, index) => fill(handles[index])));

/** The code and the states of a poll that fails. */
const failureOf = (call) => Effect.map(Effect.flip(call), ({ code, states }) => [code, states]);

inEveryContext("a poll marks every ready source and takes from none", function* (t) {
  const handles = yield* createAll;
  const [counter, items, signal, messages, bytes] = handles;
  yield* fillAll(handles);
  t.strictSame(yield* poll(handles, NO_WAIT), ALL_READY);
  t.equal(yield* outcome(sem.take(counter, NO_WAIT)), "ok");
  t.equal(yield* fifo.get(items, NO_WAIT), "item");
  t.strictSame(yield* pollSignal.check(signal), { signaled: true, result: 0x1ee7d00d });
  t.equal(yield* msgq.get(messages, NO_WAIT), "message");
  t.strictSame([...(yield* pipe.get(bytes, 1, 1, NO_WAIT))], [7]);
  yield* pollSignal.reset(signal);
  t.strictSame(yield* failureOf(poll(handles, NO_WAIT)), ["EAGAIN", Array(5).fill(NOT_READY)]);
});

kernelTest(
  "one return shows all that became ready before the poller ran",
  { priority: 10 },
  function* (t) {
    const handles = yield* createAll;
    yield* start(9, fillAll(handles), { delay: 5 });
    t.strictSame(yield* timed(poll(handles)), [ALL_READY, 5]);
  },
);

for (const [index, [name, { state, create, fill, take }]] of Object.entries(SOURCES).entries()) {
  inEveryThread(`a ${name} filled by an interrupt ends a poll, and alone is marked`, function* (t) {
    const handles = yield* createAll;
    yield* start(1, irq.offload(fill(handles[index])), { delay: 5 });
    t.strictSame(yield* timed(poll(handles, 100)), [
      Array(5).fill(NOT_READY).with(index, state),
      5,
    ]);
  });

  kernelTest(`a ${name} tells one poller each time, the most urgent`, function* (t) {
    const handle = yield* create;
    const pollers = [];
    for (const priority of [4, 2, 2]) pollers.push(yield* blockedIn(priority, poll([handle])));
    yield* fill(handle);
    t.strictSame(yield* resultsOf(...pollers), [WAITING, [state], WAITING]);
    yield* fill(handle);
    t.strictSame(yield* resultsOf(...pollers), [WAITING, [state], [state]]);
  });

  if (take === undefined) continue;
  kernelTest(`a thread blocked on a ${name} goes before a more urgent poller`, function* (t) {
    const handle = yield* create;
    const poller = yield* blockedIn(1, poll([handle]));
    const taker = yield* blockedIn(9, Effect.as(take(handle), "taken"));
    yield* fill(handle);
    t.strictSame(yield* resultsOf(poller, taker), [WAITING, "taken"]);
  });
}

inEveryThread("a source that is emptied before the poller runs is still marked", function* (t) {
  const counter = yield* sem.create();
  const poller = yield* blockedIn(
    1,
    Effect.all([poll([counter]), outcome(sem.take(counter, NO_WAIT))]),
  );
  yield* sem.give(counter);
  yield* sem.take(counter, NO_WAIT);
  t.strictSame(yield* resultsOf(poller), [[[SEM_AVAILABLE], "EBUSY"]]);
});

inEveryThread("a poll that has ended uses up no later notification", function* (t) {
  const [first, second] = [yield* sem.create(), yield* sem.create()];
  const patient = yield* blockedIn(9, poll([second]));
  const satisfied = yield* blockedIn(1, poll([first, second]));
  yield* sem.give(first);
  t.strictSame(yield* timed(poll([second], 10)), ["EAGAIN", 10]);
  yield* sem.give(second);
  t.strictSame(yield* resultsOf(satisfied, patient), [[SEM_AVAILABLE, NOT_READY], [SEM_AVAILABLE]]);
});

kernelTest("a poller whose priority is raised is told first", function* (t) {
  const counter = yield* sem.create();
  const pollers = [yield* blockedIn(3, poll([counter])), yield* blockedIn(5, poll([counter]))];
  yield* thread.prioritySet(pollers[1].thread, 1);
  yield* sem.give(counter);
  t.strictSame(yield* resultsOf(...pollers), [WAITING, [SEM_AVAILABLE]]);
});

for (const [title, isLocked, second] of [
  ["a cancelled FIFO ends a poll with EINTR before the next put", false, NOT_READY],
  ["a cancelled poll also shows what came before it ran", true, FIFO_DATA_AVAILABLE],
]) {
  kernelTest(title, function* (t) {
    const queues = [yield* fifo.create(), yield* fifo.create()];
    yield* start(9, function* () {
      if (isLocked) yield* sched.lock();
      yield* fifo.cancelWait(queues[0]);
      yield* fifo.put(queues[1], "x");
    });
    t.strictSame(yield* failureOf(poll(queues)), ["EINTR", [CANCELLED, second]]);
  });
}

inEveryThread("a poll of nothing waits out its time", function* (t) {
  t.strictSame(yield* timed(poll([], 50)), ["EAGAIN", 50]);
});

inEveryContext(
  "a signal keeps its result through any number of polls until it is reset",
  function* (t) {
    const signal = yield* pollSignal.create();
    t.equal((yield* pollSignal.check(signal)).signaled, false);
    yield* pollSignal.raise(signal, -5);
    for (let polls = 0; polls < 3; polls++)
      t.strictSame(yield* poll([signal], NO_WAIT), [SIGNALED]);
    t.strictSame(yield* pollSignal.check(signal), { signaled: true, result: -5 });
    yield* pollSignal.reset(signal);
    t.equal((yield* pollSignal.check(signal)).signaled, false);
  },
);

for (const [privilege, withoutPool] of [
  ["user", "ENOMEM"],
  ["supervisor", "EAGAIN"],
]) {
  kernelTest(
    `a ${privilege} thread's poll without a pool is ${withoutPool}`,
    { privilege },
    function* (t) {
      const counter = yield* sem.create();
      yield* thread.heapAssign(yield* thread.current(), null);
      t.equal(yield* outcome(poll([counter], 5)), withoutPool);
    },
  );
}

kernelTest(
  "a user thread's poll gives its memory back however it ends",
  { privilege: "user" },
  function* (t) {
    const counter = yield* sem.create();
    const pool = yield* heap.create({ size: 100 });
    const poller = yield* start(1, poll([counter]));
    for (const handle of [poller, yield* thread.current()]) yield* thread.heapAssign(handle, pool);
    t.equal(yield* outcome(poll([counter], 5)), "EAGAIN");
    t.equal(yield* heap.used(pool), 24);
    yield* thread.abort(poller);
    yield* sem.give(counter);
    t.strictSame([yield* poll([counter]), yield* heap.used(pool)], [[SEM_AVAILABLE], 0]);
  },
);

kernelTest(
  "polling an event, or an object without permission, is an oops",
  { mayFault: true },
  function* (t, bench) {
    t.match(yield* oopsOf(bench, poll([yield* event.create()])), /cannot be polled \(EBADF\)/);
    t.match(
      yield* oopsOf(bench, poll([yield* sem.create()]), { inheritPerms: false }),
      /\(EPERM\)$/,
    );
  },
);
