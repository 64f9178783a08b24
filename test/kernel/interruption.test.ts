/** The window between a hand-off and the waiter's resumption, at every kind of wait. */
import {
  app,
  busyWait,
  event,
  FOREVER,
  fifo,
  log,
  msgq,
  mutex,
  NO_WAIT,
  PollState,
  pipe,
  poll,
  pollSignal,
  sem,
  sleep,
  thread,
  timer,
  work,
  workQueue,
} from "brezza";
import * as Effect from "effect/Effect";
import * as Fiber from "effect/Fiber";
import t from "tap";
import { onKernel, outcome } from "../support/kernel.ts";

const bytes = (...values) => Uint8Array.from(values);

/** An item whose handler runs on an urgent queue until `finish`. */
function* runningWork() {
  const [gate, queue] = [yield* sem.create(), yield* workQueue.create()];
  const item = yield* work.create(() => sem.take(gate));
  yield* workQueue.start(queue, { priority: -2 });
  yield* work.submitToQueue(queue, item);
  yield* thread.yield();
  return { queue, item, finish: Effect.andThen(sem.give(gate), thread.yield()) };
}

/**
 * Each kind of wait. `serve` ends `wait` with `result`, before a less urgent waiter can run. If
 * the waiter then never takes it, `probe` gives `left`; `empty` is what it gives once it is taken.
 */
const WAITS = {
  *"msgq.get"() {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    const [wait, probe] = [msgq.get(queue), msgq.get(queue, NO_WAIT)];
    return { wait, serve: msgq.put(queue, 7), probe, result: 7, empty: "ENOMSG" };
  },
  *"fifo.get"() {
    const queue = yield* fifo.create();
    const [wait, probe] = [
      fifo.get(queue),
      Effect.map(fifo.get(queue, NO_WAIT), (item) => item ?? "none"),
    ];
    return { wait, serve: fifo.put(queue, 7), probe, result: 7, empty: "none" };
  },
  *"pipe.get"() {
    const line = yield* pipe.create({ size: 0 });
    const [wait, probe] = [pipe.get(line, 2), pipe.get(line, 9, 1, NO_WAIT)];
    return { wait, serve: pipe.put(line, bytes(1, 2)), probe, result: bytes(1, 2), empty: "EIO" };
  },
  *"sem.take"() {
    const units = yield* sem.create();
    const [wait, probe] = [sem.take(units), sem.take(units, NO_WAIT)];
    return { wait, serve: sem.give(units), probe, result: "ok", empty: "EBUSY" };
  },
  *"mutex.lock"() {
    const lock = yield* mutex.create();
    yield* mutex.lock(lock);
    const [wait, probe] = [mutex.lock(lock), mutex.lock(lock, NO_WAIT)];
    return { wait, serve: mutex.unlock(lock), probe, result: "ok", empty: "EBUSY" };
  },
  *"timer.statusSync"() {
    const clock = yield* timer.create();
    yield* timer.start(clock, 1000);
    const serve = Effect.andThen(timer.start(clock, NO_WAIT), busyWait(0.001));
    return {
      wait: timer.statusSync(clock),
      serve,
      probe: timer.status(clock),
      result: 1,
      empty: 0,
    };
  },
  *poll() {
    const signal = yield* pollSignal.create();
    const [wait, probe] = [poll([signal]), poll([signal], NO_WAIT)];
    return { wait, serve: pollSignal.raise(signal), probe, result: [PollState.SIGNALED] };
  },
  *"event.wait"() {
    const flags = yield* event.create();
    const [wait, probe] = [event.wait(flags, 4), event.test(flags, 4)];
    return { wait, serve: event.post(flags, 4), probe, result: 4 };
  },
  *"thread.join"() {
    const other = yield* thread.create(sleep(FOREVER));
    const [wait, probe] = [thread.join(other), thread.join(other, NO_WAIT)];
    return { wait, serve: thread.abort(other), probe, result: "ok" };
  },
  *"work.flush"() {
    const { item, finish } = yield* runningWork();
    return { wait: work.flush(item), serve: finish, probe: work.busy(item), result: true, left: 0 };
  },
  *"work.cancelSync"() {
    const { item, finish } = yield* runningWork();
    return {
      wait: work.cancelSync(item),
      serve: finish,
      probe: work.busy(item),
      result: true,
      left: 0,
    };
  },
  *"workQueue.drain"() {
    const { queue, finish } = yield* runningWork();
    const wait = workQueue.drain(queue);
    return { wait, serve: finish, probe: wait, result: 1, left: 0 };
  },
  *"msgq.put"() {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* msgq.put(queue, 6);
    const [wait, probe] = [msgq.put(queue, 7), msgq.get(queue, NO_WAIT)];
    return { wait, serve: msgq.get(queue), probe, result: "ok", left: 7 };
  },
  *"pipe.put"() {
    const line = yield* pipe.create({ size: 1 });
    const [wait, probe] = [pipe.put(line, bytes(1, 2)), pipe.get(line, 2, 1, NO_WAIT)];
    return { wait, serve: pipe.get(line, 1), probe, result: 2, left: bytes(2) };
  },
};

function* prepare(kind) {
  const parts = yield* WAITS[kind]();
  const { wait, probe, result, left = result, empty = left } = parts;
  return { ...parts, bare: wait, wait: outcome(wait), probe: outcome(probe), left, empty };
}

/** Runs the effect in a less urgent thread, until it blocks. What it gives goes into `results`. */
function* inThread(effect, priority = 5) {
  const results = [];
  const handle = yield* thread.create(
    Effect.map(effect, (value) => results.push(value)),
    { priority },
  );
  yield* sleep(1);
  return { handle, results };
}

/** The same in a forked fiber, with an effect that interrupts it from the calling thread. */
function* inFiber(effect) {
  const fibers = [];
  const fork = Effect.map(Effect.forkChild(effect), (fiber) => fibers.push(fiber));
  yield* inThread(Effect.andThen(fork, sleep(FOREVER)));
  return fibers[0];
}

const CASES = {
  *"the loser of a race gives back what it was handed"(kind) {
    const [won, lost] = [yield* prepare(kind), yield* prepare(kind)];
    const { results } = yield* inThread(Effect.race(lost.wait, won.wait));
    yield* won.serve;
    yield* lost.serve;
    yield* sleep(1);
    return [
      [results, yield* won.probe, yield* lost.probe],
      [[won.result], won.empty, lost.left],
    ];
  },

  *"a hand-off in the instant of Effect.timeout wins"(kind) {
    const { wait, serve, probe, result, empty } = yield* prepare(kind);
    const { results } = yield* inThread(Effect.timeout(wait, 2));
    yield* sleep(1);
    yield* serve;
    yield* sleep(1);
    return [
      [results, yield* probe],
      [[result], empty],
    ];
  },

  *"an aborted waiter gives back what it was handed"(kind) {
    const { wait, serve, probe, left } = yield* prepare(kind);
    const { handle, results } = yield* inThread(wait);
    yield* serve;
    yield* thread.abort(handle);
    return [
      [results, yield* probe],
      [[], left],
    ];
  },

  *"so does one that is suspended, under Effect.timeout"(kind) {
    const { wait, serve, probe, left } = yield* prepare(kind);
    const { handle, results } = yield* inThread(Effect.timeout(wait, 2));
    yield* thread.suspend(handle);
    yield* serve;
    yield* sleep(5);
    yield* thread.abort(handle);
    return [
      [results, yield* probe],
      [[], left],
    ];
  },

  *"a fiber that another thread interrupts after the hand-off gives it back"(kind) {
    const { wait, serve, probe, left } = yield* prepare(kind);
    const fiber = yield* inFiber(wait);
    yield* serve;
    yield* Fiber.interrupt(fiber);
    return [
      [fiber.pollUnsafe()._tag, yield* probe],
      ["Failure", left],
    ];
  },

  *"so does one that waits in a routine"(kind) {
    const { bare, serve, probe, left } = yield* prepare(kind);
    const fiber = yield* inFiber(
      Effect.scoped(
        app(function* () {
          yield* bare;
        }),
      ),
    );
    yield* serve;
    yield* Fiber.interrupt(fiber);
    return [
      [fiber.pollUnsafe()._tag, yield* probe],
      ["Failure", left],
    ];
  },

  *"so does one that waits under Effect.timeout"(kind) {
    const { wait, serve, probe, left } = yield* prepare(kind);
    const fiber = yield* inFiber(Effect.timeout(wait, 50));
    yield* serve;
    yield* Fiber.interrupt(fiber);
    return [
      [fiber.pollUnsafe()._tag, yield* probe],
      ["Failure", left],
    ];
  },

  *"and so does one that is interrupted just before it"(kind) {
    const { wait, serve, probe, left } = yield* prepare(kind);
    const fiber = yield* inFiber(wait);
    yield* Effect.forkChild(Fiber.interrupt(fiber), { startImmediately: true });
    yield* serve;
    yield* sleep(1);
    return [
      [fiber.pollUnsafe()._tag, yield* probe],
      ["Failure", left],
    ];
  },
};

for (const [name, run] of Object.entries(CASES)) {
  t.test(name, async (t) => {
    for (const kind of Object.keys(WAITS)) {
      await onKernel(function* () {
        const [found, expected] = yield* run(kind);
        t.strictSame(found, expected, kind);
      });
    }
  });
}

t.test("what an aborted waiter was handed goes to the next waiter, and to no other", async (t) => {
  const kinds = [
    "msgq.get",
    "fifo.get",
    "pipe.get",
    "sem.take",
    "mutex.lock",
    "timer.statusSync",
    "poll",
  ];
  for (const kind of kinds) {
    await onKernel(function* () {
      const { wait, serve, result } = yield* prepare(kind);
      const first = yield* inThread(wait);
      const [second, third] = [yield* inThread(wait), yield* inThread(wait)];
      yield* serve;
      yield* thread.abort(first.handle);
      yield* sleep(1);
      t.strictSame([first.results, second.results, third.results], [[], [result], []], kind);
    });
  }
});

t.test("a message goes back to the front, past the capacity, and writers wait for room", (t) =>
  onKernel(function* () {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    const { handle } = yield* inThread(msgq.get(queue));
    yield* msgq.put(queue, 1);
    yield* msgq.put(queue, 2);
    yield* thread.abort(handle);
    yield* inThread(msgq.put(queue, 3));
    const steps = [];
    for (let count = 0; count < 3; count++) {
      steps.push([yield* msgq.numUsed(queue), yield* msgq.get(queue, NO_WAIT)]);
    }
    t.same(steps, [
      [2, 1],
      [1, 2],
      [1, 3],
    ]);
  }),
);

t.test("a pipe reader that loses gives back its part, and a writer's part stays moved", (t) =>
  onKernel(function* () {
    const line = yield* pipe.create({ size: 2 });
    yield* Effect.timeoutOption(pipe.put(line, bytes(1, 2, 3)), 1);
    yield* Effect.timeoutOption(pipe.get(line, 5), 1);
    t.same(yield* pipe.get(line, 5, 0, NO_WAIT), bytes(1, 2));
  }),
);

t.test("a put that times out while it waits is never delivered", (t) =>
  onKernel(function* () {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* msgq.put(queue, 1);
    yield* Effect.timeoutOption(msgq.put(queue, 2), 1);
    t.same([yield* msgq.get(queue), yield* msgq.numUsed(queue)], [1, 0]);
  }),
);

t.test("a lock that loses to Effect.timeout takes back the priority that it lent", (t) =>
  onKernel(function* () {
    const lock = yield* mutex.create();
    const owner = yield* inThread(Effect.andThen(mutex.lock(lock), sleep(FOREVER)), 9);
    yield* inThread(Effect.timeoutOption(mutex.lock(lock), 2), 3);
    const raised = yield* thread.priority(owner.handle);
    yield* sleep(2);
    t.same([raised, yield* thread.priority(owner.handle)], [3, 9]);
  }),
);

t.test(
  "withLock unlocks if its thread is aborted after the hand-off, or in its body",
  async (t) => {
    for (const pause of [Effect.void, sleep(1)]) {
      await onKernel(function* () {
        const lock = yield* mutex.create();
        yield* mutex.lock(lock);
        const { handle } = yield* inThread(mutex.withLock(lock, sleep(FOREVER)));
        yield* mutex.unlock(lock);
        yield* pause;
        yield* thread.abort(handle);
        t.equal(yield* outcome(mutex.lock(lock, NO_WAIT)), "ok");
      });
    }
  },
);

/** Full objects, holding 1. Their `get` wakes the writer of 2, and so is preempted on its way out. */
const FULL = {
  *msgq() {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* msgq.put(queue, 1);
    return { put: msgq.put(queue, 2), get: msgq.get(queue) };
  },
  *pipe() {
    const line = yield* pipe.create({ size: 1 });
    yield* pipe.put(line, bytes(1));
    return { put: pipe.put(line, bytes(2)), get: Effect.map(pipe.get(line, 1), ([byte]) => byte) };
  },
};

for (const [kind, fill] of Object.entries(FULL)) {
  t.test(`a ${kind} reader that is aborted while preempted in its call gives back`, (t) =>
    onKernel(function* () {
      const { put, get } = yield* fill();
      yield* inThread(Effect.andThen(put, busyWait(5)), 1);
      const { handle, results } = yield* inThread(get);
      yield* thread.abort(handle);
      t.same([results, yield* get, yield* get], [[], 1, 2]);
    }),
  );

  t.test(`so does a ${kind} reader that another thread interrupts there`, (t) =>
    onKernel(function* () {
      const { put, get } = yield* fill();
      yield* inThread(Effect.andThen(put, busyWait(5)), 1);
      yield* Fiber.interrupt(yield* inFiber(get));
      t.same([yield* get, yield* get], [1, 2]);
    }),
  );

  t.test(`a ${kind} reader that is preempted past its Effect.timeout keeps what it took`, (t) =>
    onKernel(function* () {
      const { put, get } = yield* fill();
      yield* inThread(Effect.andThen(put, busyWait(5)), 1);
      const { results } = yield* inThread(Effect.timeout(get, 2));
      yield* sleep(9);
      t.same([results, yield* get], [[1], 2]);
    }),
  );

  t.test(`a ${kind} reader that loses a race there gives back, and is still preempted`, (t) =>
    onKernel(function* ({ logs }) {
      const { put, get } = yield* fill();
      yield* inThread(Effect.andThen(put, log("urgent writer")), 1);
      const { results } = yield* inThread(
        Effect.tap(Effect.race(get, Effect.succeed(0)), log("racer")),
      );
      const taken = results.filter(Boolean);
      while (taken.length < 2) taken.push(yield* get);
      t.same(taken, [1, 2]);
      t.same(logs, ["urgent writer", "racer"]);
    }),
  );
}

t.test("a put that is preempted past its Effect.timeout succeeds, and keeps its place", (t) =>
  onKernel(function* ({ logs }) {
    const queue = yield* msgq.create({ maxMsgs: 1 });
    yield* inThread(Effect.andThen(msgq.get(queue), busyWait(5)), 1);
    const put = Effect.timeout(msgq.put(queue, 1), 2);
    yield* thread.create(Effect.andThen(put, log("writer")), { priority: 5 });
    yield* thread.create(log("its equal"), { priority: 5 });
    yield* sleep(9);
    t.same(logs, ["writer", "its equal"]);
  }),
);

t.test("a wait that was served and lost its race leaves no place in the ready queue", (t) =>
  onKernel(function* ({ logs }) {
    const [won, lost] = [yield* sem.create(), yield* sem.create()];
    const takeTurns = (name, wait) =>
      wait.pipe(Effect.andThen(thread.yield()), Effect.andThen(log(name)));
    yield* inThread(takeTurns("first", Effect.race(sem.take(won), sem.take(lost))));
    yield* sem.give(won);
    yield* sem.give(lost);
    yield* thread.create(takeTurns("second", Effect.void), { priority: 5 });
    yield* sleep(1);
    t.same(logs, ["first", "second"]);
  }),
);
