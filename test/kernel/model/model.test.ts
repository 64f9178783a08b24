import fc from "fast-check";
import t from "tap";
import { holds } from "../../support/property.ts";
import {
  bytes,
  call,
  compareWithModel,
  fromInterrupt,
  ITEM,
  millis,
  mix,
  priorities,
  scripts,
  sometimesLimited,
  THREADS,
  timeouts,
} from "./harness.ts";

const RUNS = 100;

const oneOf = fc.constantFrom;
const upTo = fc.nat;
const anyThread = oneOf(...THREADS);
const kind = (name, settings = {}) => fc.tuple(fc.constant(name), fc.record(settings));
const step = (name, ...args) => ({ name, args });
const times = (count, call) => Array(count).fill(call);

const passTime = fc.oneof(call("sleep", millis), call("busyWait", millis), call("thread.yield"));
const disturb = mix(
  [2, call("thread.abort", anyThread)],
  [1, call("thread.suspend", anyThread)],
  [2, call("thread.resume", anyThread)],
);
const reprioritise = call("thread.prioritySet", anyThread, priorities);

/**
 * Programs in which five threads and some interrupts use the objects. `anywhere` are the calls that
 * never wait, `waits` gives those that may for a time-out, and `inThread` are for threads only.
 */
function programs({ objects = {}, anywhere, waits, inThread, last = [], slice = fc.constant(0) }) {
  const inInterrupt = fc.oneof(anywhere, disturb, ...(waits ? [waits(0)] : []));
  const calls = mix(
    [6, anywhere],
    ...(waits ? [[8, sometimesLimited(waits(timeouts))]] : []),
    ...(inThread ? [[8, inThread]] : []),
    [3, passTime],
    // The thread that the call has served is then often aborted before it has run.
    [1, fc.tuple(anywhere, call("thread.abort", anyThread))],
    [2, disturb],
    [1, reprioritise],
    [1, fromInterrupt(inInterrupt)],
  );
  const thread = fc.record({ priority: priorities, script: scripts(calls, 12) });
  return fc.record({
    objects: fc.record(objects),
    threads: fc.record(Object.fromEntries(THREADS.map((name) => [name, thread]))),
    interrupts: fc.array(fc.record({ at: fc.integer({ min: 1, max: 6 }), call: inInterrupt })),
    slice,
    last: fc.constant(last),
  });
}

function check(name, description) {
  t.test(name, async (t) =>
    t.ok(await holds(fc.asyncProperty(programs(description), compareWithModel), RUNS)),
  );
}

const SEM = kind("sem", { count: upTo(1), limit: oneOf(1, 2, 9) });
const MSGQ = kind("msgq", { maxMsgs: oneOf(1, 2, 3, 0) });
const PIPE = kind("pipe", { size: oneOf(0, 1, 3, 6) });
const someBytes = upTo(5).map(bytes);

const underLock = (calls) =>
  scripts(calls, 3).map((script) => [step("sched.lock"), ...script, step("sched.unlock")]);
const threadWaits = fc.oneof(call("sleep", timeouts), call("thread.join", anyThread, timeouts));
const wakeups = fc.oneof(call("thread.wakeup", anyThread), call("thread.resume", anyThread));

check("threads run in Zephyr's order, through sleeps, joins, suspensions and the lock", {
  anywhere: wakeups,
  inThread: mix(
    [4, sometimesLimited(threadWaits)],
    [1, underLock(fc.oneof(wakeups, passTime, disturb, reprioritise))],
  ),
});

check("time slices rotate preemptible equals", {
  anywhere: wakeups,
  inThread: call("busyWait", fc.integer({ min: 1, max: 5 })),
  slice: millis,
});

check("a semaphore neither loses nor invents a count", {
  objects: { s: SEM },
  anywhere: mix(
    [6, call("sem.give", "s")],
    [1, call("sem.reset", "s")],
    [1, call("sem.count", "s")],
  ),
  waits: (timeout) => call("sem.take", "s", timeout),
  last: [step("sem.count", "s")],
});

check("a FIFO delivers each item once and in order", {
  objects: { f: kind("fifo") },
  anywhere: mix(
    [4, call("fifo.put", "f", ITEM)],
    [1, call("fifo.allocPut", "f", ITEM)],
    [1, call("fifo.putList", "f", fc.array(fc.constant(ITEM), { maxLength: 3 }))],
    [1, call("fifo.cancelWait", "f")],
    [1, fc.oneof(call("fifo.peekHead", "f"), call("fifo.peekTail", "f"))],
  ),
  waits: (timeout) => call("fifo.get", "f", timeout),
  last: times(12, step("fifo.get", "f", 0)),
});

check("a message queue delivers each message once and in order", {
  objects: { q: MSGQ },
  anywhere: mix(
    [3, call("msgq.put", "q", ITEM, 0)],
    [3, call("msgq.get", "q", 0)],
    [1, call("msgq.purge", "q")],
    [
      2,
      fc.oneof(
        call("msgq.peekAt", "q", upTo(2)),
        call("msgq.numUsed", "q"),
        call("msgq.numFree", "q"),
      ),
    ],
  ),
  waits: (timeout) =>
    fc.oneof(call("msgq.put", "q", ITEM, timeout), call("msgq.get", "q", timeout)),
  last: times(8, step("msgq.get", "q", 0)),
});

check("a pipe moves each byte once and in order, by the minXfer rules", {
  objects: { p: PIPE },
  anywhere: mix(
    [3, call("pipe.put", "p", someBytes, 0, 0)],
    [3, call("pipe.get", "p", upTo(5), 0, 0)],
    [1, fc.oneof(call("pipe.flush", "p"), call("pipe.bufferFlush", "p"))],
    [1, fc.oneof(call("pipe.readAvail", "p"), call("pipe.writeAvail", "p"))],
  ),
  waits: (timeout) =>
    fc.oneof(
      call("pipe.put", "p", someBytes, upTo(3), timeout),
      call("pipe.get", "p", upTo(5), upTo(3), timeout),
    ),
  last: [step("pipe.get", "p", 99, 0, 0)],
});

const anyMutex = oneOf("m", "n", "o");
const readPriorities = THREADS.map((name) => step("thread.priority", name));
const patience = oneOf(0, 2, 5, 9, Infinity);
const lock = (mutex) => sometimesLimited(call("mutex.lock", mutex, patience));
const whileHolding = (inside) =>
  anyMutex.chain((mutex) =>
    fc.tuple(lock(mutex), inside, call("mutex.unlock", mutex)).map((section) => section.flat()),
  );
const holdUp = fc.tuple(passTime, fc.constant(readPriorities)).map((calls) => calls.flat());

check("a mutex has one owner, who inherits priority along chains of waiters", {
  objects: { m: kind("mutex"), n: kind("mutex"), o: kind("mutex") },
  anywhere: call("thread.priority", anyThread),
  inThread: mix(
    [2, whileHolding(holdUp)],
    [
      4,
      whileHolding(
        fc.tuple(call("sleep", millis), whileHolding(holdUp)).map((calls) => calls.flat()),
      ),
    ],
    [2, holdUp],
    [1, lock(anyMutex)],
    [1, call("mutex.unlock", anyMutex)],
  ),
  last: [...readPriorities, ...["m", "n", "o"].map((name) => step("mutex.lock", name, 0))],
});

const bits = fc.subarray([1, 2, 1 << 31]).map((set) => set.reduce((word, bit) => word | bit, 0));
const resets = fc.record({ reset: oneOf(false, false, true) });

check("an event wakes every waiter that a change satisfies, with the bits as of then", {
  objects: { e: kind("event") },
  anywhere: fc.oneof(
    ...["post", "set", "clear", "test"].map((name) => call(`event.${name}`, "e", bits)),
    call("event.setMasked", "e", bits, bits),
  ),
  waits: (timeout) =>
    fc.oneof(
      ...["wait", "waitAll"].map((name) => call(`event.${name}`, "e", bits, timeout, resets)),
    ),
  last: [step("event.test", "e", ~0)],
});

const anyTimer = oneOf("t", "u");
const timerCalls = mix(
  [4, call("timer.start", anyTimer, oneOf(1, 2, 3, Infinity), timeouts)],
  [1, call("timer.stop", anyTimer)],
  [1, call("timer.status", anyTimer)],
  [1, call("timer.remaining", anyTimer)],
);
const TIMER = kind("timer", { expiry: scripts(timerCalls, 1), stop: scripts(timerCalls, 1) });

check("a timer counts every expiry once, and keeps its period", {
  objects: { t: TIMER, u: TIMER },
  anywhere: timerCalls,
  inThread: sometimesLimited(call("timer.statusSync", anyTimer)),
  last: [step("timer.status", "t"), step("timer.status", "u")],
});

const POLLABLE = { s: SEM, f: kind("fifo"), q: MSGQ, p: PIPE, g: kind("pollSignal") };
const polled = fc.shuffledSubarray(Object.keys(POLLABLE), { maxLength: 3 });
const makeReady = fc.oneof(
  call("sem.give", "s"),
  call("fifo.put", "f", ITEM),
  call("fifo.cancelWait", "f"),
  call("msgq.put", "q", ITEM, 0),
  call("pipe.put", "p", someBytes, 0, 0),
  call("pollSignal.raise", "g", ITEM),
);
const consume = (timeout) =>
  fc.oneof(
    call("sem.take", "s", timeout),
    call("fifo.get", "f", timeout),
    call("msgq.get", "q", timeout),
    call("pipe.get", "p", 6, 1, timeout),
    call("pollSignal.reset", "g"),
    call("pollSignal.check", "g"),
  );

check("poll takes nothing, and one notification reaches one poller", {
  objects: POLLABLE,
  anywhere: makeReady,
  waits: (timeout) => mix([2, call("poll", polled, timeout)], [1, consume(timeout)]),
  last: [step("poll", Object.keys(POLLABLE), 0)],
});

const QUEUE = kind("workQueue", { priority: priorities, noYield: fc.boolean() });
const anyQueue = oneOf("x", "y");
const anyWork = oneOf("v", "w");
const delays = oneOf(0, 1, 2, 3);
const workCalls = mix(
  [6, call("work.submitToQueue", anyQueue, anyWork)],
  [2, call("work.scheduleForQueue", anyQueue, "d", delays)],
  [2, call("work.rescheduleForQueue", anyQueue, "d", delays)],
  [2, fc.oneof(call("work.cancel", anyWork), call("work.cancelDelayable", "d"))],
  [2, call("workQueue.unplug", anyQueue)],
  [
    2,
    fc.oneof(
      call("work.busy", anyWork),
      call("work.delayableBusy", "d"),
      call("work.delayableRemaining", "d"),
    ),
  ],
);
const handledBy = (name, calls) =>
  fc.tuple(fc.constant(name), scripts(mix([1, calls], [2, passTime]), 3));

check("work runs once for each submission, in order, and never overlaps itself", {
  objects: {
    x: QUEUE,
    y: QUEUE,
    v: handledBy("work", workCalls),
    w: handledBy("work", workCalls),
    d: handledBy("delayable", workCalls),
  },
  anywhere: workCalls,
  inThread: mix(
    [1, workCalls],
    [
      2,
      sometimesLimited(
        fc.oneof(
          call("work.flush", anyWork),
          call("work.cancelSync", anyWork),
          call("work.flushDelayable", "d"),
          call("work.cancelDelayableSync", "d"),
          call("workQueue.drain", anyQueue, fc.record({ plug: oneOf(false, false, true) })),
        ),
      ),
    ],
  ),
  last: [step("work.busy", "v"), step("work.delayableBusy", "d")],
});

const triggerCalls = mix(
  [3, call("workPoll.submitToQueue", anyQueue, anyWork, polled, timeouts)],
  [1, call("workPoll.cancel", anyWork)],
  [3, makeReady],
);

check("triggered work runs once, when an object is ready or its time is up", {
  objects: {
    ...POLLABLE,
    x: QUEUE,
    y: QUEUE,
    v: handledBy("triggered", triggerCalls),
    w: handledBy("triggered", triggerCalls),
  },
  anywhere: triggerCalls,
  waits: (timeout) => mix([1, call("poll", polled, timeout)], [2, consume(timeout)]),
});

/** A program that is too rare for the usual number of runs. A thread is `[priority, ...calls]`. */
function pinned(name, { objects = {}, threads, interrupts = [], slice = 0 }) {
  const toThread = ([name, [priority, ...script]]) => [name, { priority, script }];
  const program = {
    objects,
    threads: Object.fromEntries(Object.entries(threads).map(toThread)),
    interrupts,
    slice,
    last: [],
  };
  t.test(name, (t) => t.resolves(compareWithModel(program)));
}

pinned("a cooperative thread that interrupts suspend and resume has lost the CPU", {
  threads: { A: [-1, step("busyWait", 2)], B: [-2, step("sleep", 1)] },
  interrupts: ["suspend", "resume"].map((name) => ({ at: 1, call: step(`thread.${name}`, "A") })),
});

pinned("a poller whose time is up keeps its place until it runs", {
  objects: { g: ["pollSignal", {}] },
  threads: {
    A: [2, step("poll", ["g"], 1)],
    B: [2, step("poll", ["g"], 2)],
    C: [1, step("sleep", 1), step("pollSignal.raise", "g", 7)],
  },
});

pinned("the end of a handler releases its cancellers and its flushers at once", {
  objects: { x: ["workQueue", { priority: 3, noYield: false }], w: ["work", [step("sleep", 2)]] },
  threads: {
    A: [1, step("work.submitToQueue", "x", "w"), step("work.flush", "w")],
    B: [2, step("sleep", 1), step("work.cancelSync", "w")],
  },
});

pinned("a time-out that has lost keeps no place in the ready queue", {
  objects: { s: ["sem", { count: 0, limit: 1 }], x: ["workQueue", { priority: -2 }] },
  threads: {
    A: [
      1,
      { ...step("sem.take", "s", Infinity), via: "timeout", limit: 1 },
      step("workQueue.drain", "x", { plug: true }),
    ],
    B: [1, step("sem.give", "s"), step("busyWait", 1), step("thread.yield")],
  },
});

pinned("priority passes along a chain of owners, and drops when its source times out", {
  objects: { m: ["mutex", {}], n: ["mutex", {}] },
  threads: {
    A: [
      3,
      step("mutex.lock", "m", 0),
      ...Array(4)
        .fill([step("sleep", 1), step("thread.priority", "A")])
        .flat(),
    ],
    B: [2, step("mutex.lock", "n", 0), step("sleep", 1), step("mutex.lock", "m", Infinity)],
    C: [1, step("sleep", 2), step("mutex.lock", "n", 2)],
  },
});

pinned("a cooperative thread that makes itself preemptible is sliced", {
  slice: 1,
  threads: {
    A: [
      -1,
      step("thread.prioritySet", "A", 1),
      step("thread.prioritySet", "B", 1),
      step("busyWait", 3),
    ],
    B: [2, step("thread.priority", "A")],
  },
});
