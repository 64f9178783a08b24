import {
  event,
  FOREVER,
  fifo,
  log,
  msgq,
  mutex,
  NO_WAIT,
  object,
  pipe,
  pollSignal,
  sem,
  sleep,
  thread,
  timer,
} from "brezza";
import * as Effect from "effect/Effect";
import { begin, blockedIn, kernelTest, oopsOf, resultsOf, start } from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";

const MAY_FAULT = { mayFault: true };
const UNGRANTED = { inheritPerms: false };
const NO_PERMISSION = /\(EPERM\)$/;

const validity = (...args) => outcome(object.validate(...args));

kernelTest(
  "validation asks for a known object, then a permission, then initialisation",
  function* (t) {
    const handle = yield* object.alloc("sem");
    const self = yield* thread.current();
    // Another holder keeps the semaphore from being freed.
    yield* start(1, sleep(FOREVER));
    yield* object.release(handle);
    t.equal(yield* validity({}, "sem"), "EBADF");
    t.equal(yield* validity(handle, "mutex"), "EBADF");
    t.equal(yield* validity(handle, "sem"), "EPERM");
    yield* object.accessGrant(handle, self);
    t.equal(yield* validity(handle, "sem"), "EINVAL");
    t.equal(yield* validity(handle, "sem", "fresh"), "ok");
    yield* sem.init(handle);
    t.equal(yield* validity(handle, "sem"), "ok");
    t.equal(yield* validity(handle, "sem", "fresh"), "EADDRINUSE");
    yield* object.release(handle);
    t.equal(yield* validity(handle, "sem", "fresh"), "EPERM");
  },
);

kernelTest("an object of the wrong kind is an oops", MAY_FAULT, function* (t, bench) {
  const lock = yield* mutex.create({ name: "m" });
  t.equal(yield* oopsOf(bench, sem.give(lock)), 'sem.give: mutex "m" is not a sem (EBADF)');
});

kernelTest(
  "using an object without permission is an oops, and has no effect",
  MAY_FAULT,
  function* (t, bench) {
    const counter = yield* sem.create({ name: "s" });
    t.match(
      yield* oopsOf(bench, sem.give(counter), UNGRANTED),
      /^sem.give: thread "U" may not use sem "s".*\(EPERM\)$/,
    );
    t.equal(yield* sem.count(counter), 0);
  },
);

kernelTest(
  "every call on an object checks the caller's permission",
  MAY_FAULT,
  function* (t, bench) {
    const handles = new Map([
      [sem, yield* sem.create()],
      [mutex, yield* mutex.create()],
      [timer, yield* timer.create()],
      [fifo, yield* fifo.create()],
      [msgq, yield* msgq.create({ maxMsgs: 1 })],
      [pipe, yield* pipe.create({ size: 1 })],
      [event, yield* event.create()],
      [pollSignal, yield* pollSignal.create()],
      [thread, yield* start(1, sleep(FOREVER))],
      [object, yield* sem.create()],
    ]);
    const withoutObject = [
      "create",
      "open",
      "alloc",
      "list",
      "validate",
      "current",
      "yield",
      "isPreempt",
    ];
    const secondArguments = { allocInit: { maxMsgs: 1, size: 1 }, putSlist: [1] };
    for (const [calls, handle] of handles) {
      for (const [name, call] of Object.entries(calls)) {
        if (withoutObject.includes(name)) continue;
        const attempt = call(handle, secondArguments[name]);
        t.match(yield* oopsOf(bench, attempt, UNGRANTED), NO_PERMISSION, `${name} of ${handle}`);
      }
    }
  },
);

kernelTest("using an object that is not initialised is an oops", MAY_FAULT, function* (t, bench) {
  const counter = yield* object.alloc("sem", { name: "s" });
  t.equal(
    yield* oopsOf(bench, sem.take(counter, NO_WAIT)),
    'sem.take: sem "s" is not initialised (EINVAL)',
  );
});

kernelTest(
  "an object is checked before the buffer that comes with it",
  MAY_FAULT,
  function* (t, bench) {
    const call = pipe.put(yield* pipe.create({ size: 4 }), "no bytes");
    t.match(yield* oopsOf(bench, call, UNGRANTED), NO_PERMISSION);
    t.match(yield* oopsOf(bench, call), /the data must be a Uint8Array/);
  },
);

kernelTest("an oops cannot be caught", MAY_FAULT, function* (t, bench) {
  const call = sem.give(yield* sem.create());
  function* catching() {
    try {
      yield* call;
    } catch {
      yield* log("caught");
    }
  }
  t.match(yield* oopsOf(bench, catching, UNGRANTED), NO_PERMISSION);
  t.match(
    yield* oopsOf(
      bench,
      Effect.catchCause(call, () => log("caught")),
      UNGRANTED,
    ),
    NO_PERMISSION,
  );
  t.strictSame(bench.logs, []);
});

kernelTest(
  "a supervisor needs no permission, and ignores the mark of uninit",
  MAY_FAULT,
  function* (t, bench) {
    const counter = yield* sem.create();
    yield* object.uninit(counter);
    t.match(yield* oopsOf(bench, sem.give(counter)), /\(EINVAL\)$/);
    t.equal(yield* oopsOf(bench, sem.give(counter), { ...UNGRANTED, user: false }), "no oops");
    t.equal(yield* sem.count(counter), 1);
  },
);

kernelTest("a supervisor may initialise a FIFO again", function* (t) {
  const queue = yield* fifo.create();
  yield* fifo.put(queue, "old");
  yield* fifo.init(queue);
  t.equal(yield* fifo.isEmpty(queue), true);
});

for (const [kind, mayRepeat, init] of [
  ["fifo", false, fifo.init],
  ["event", false, event.init],
  ["msgq", false, (handle) => msgq.allocInit(handle, { maxMsgs: 1 })],
  ["pipe", false, (handle) => pipe.allocInit(handle, { size: 1 })],
  ["thread", false, (handle) => thread.init(handle, sleep(FOREVER))],
  ["sem", true, sem.init],
  ["mutex", true, mutex.init],
  ["pollSignal", true, pollSignal.init],
]) {
  kernelTest(
    `a user thread may initialise a new ${kind} ${mayRepeat ? "repeatedly" : "only once"}`,
    MAY_FAULT,
    function* (t, bench) {
      const handle = yield* object.alloc(kind);
      t.equal(yield* oopsOf(bench, init(handle)), "no oops");
      t.equal(yield* validity(handle, kind), "ok");
      t.match(yield* oopsOf(bench, init(handle)), mayRepeat ? /^no oops$/ : /\(EADDRINUSE\)$/);
    },
  );
}

kernelTest(
  "a thread that has released an object can no longer use it",
  MAY_FAULT,
  function* (t, bench) {
    const counter = yield* sem.create();
    const calls = Effect.all([sem.give(counter), object.release(counter), sem.give(counter)]);
    t.match(yield* oopsOf(bench, calls), NO_PERMISSION);
    t.equal(yield* sem.count(counter), 1);
  },
);

kernelTest("a public object needs no grant", function* (t) {
  const counter = yield* sem.create();
  yield* object.accessAllGrant(counter);
  const taker = yield* blockedIn(1, sem.take(counter), { user: true, ...UNGRANTED });
  const giver = yield* begin(1, sem.give(counter), { user: true, ...UNGRANTED });
  t.strictSame(yield* resultsOf(taker, giver), ["ok", "ok"]);
});

kernelTest("a new thread holds its own object and nothing else", function* (t) {
  yield* sem.create();
  yield* thread.current();
  const child = yield* begin(1, Effect.map(object.list(), String), {
    user: true,
    name: "child",
    ...UNGRANTED,
  });
  t.strictSame(yield* resultsOf(child), ['thread "child"']);
});

kernelTest("a child inherits only what its parent still holds", MAY_FAULT, function* (t, bench) {
  const counter = yield* sem.create();
  // Another holder keeps the semaphore from being freed.
  yield* start(1, sleep(FOREVER));
  t.equal(yield* oopsOf(bench, sem.give(counter)), "no oops");
  yield* object.accessRevoke(counter, yield* thread.current());
  t.match(yield* oopsOf(bench, sem.give(counter)), NO_PERMISSION);
});

kernelTest(
  "permissions are inherited once, without that on the parent's own object",
  function* (t) {
    const handles = [yield* sem.create(), yield* thread.current()];
    const child = yield* begin(
      1,
      Effect.suspend(() => Effect.forEach(handles, (handle) => validity(handle))),
      { user: true },
    );
    handles.push(yield* sem.create());
    yield* object.release(handles[0]);
    t.strictSame(yield* resultsOf(child), [["ok", "EPERM", "EPERM"]]);
  },
);

for (const [how, end] of [
  ["returns", thread.wakeup],
  ["is aborted", thread.abort],
]) {
  kernelTest(
    `a thread that ${how} leaves no permission to the next in its object`,
    function* (t, { logs }) {
      const counter = yield* sem.create();
      const first = yield* blockedIn(1, Effect.andThen(sem.give(counter), sleep(FOREVER)), {
        user: true,
      });
      yield* end(first.thread);
      yield* thread.join(first.thread);
      yield* thread.init(first.thread, Effect.flatMap(validity(counter), log), { user: true });
      yield* thread.join(first.thread);
      t.strictSame(logs, ["EPERM"]);
    },
  );
}

kernelTest(
  "starting a thread in the object of one that has ended needs a permission",
  MAY_FAULT,
  function* (t, bench) {
    const ended = yield* start(1, Effect.void);
    yield* thread.join(ended);
    t.match(yield* oopsOf(bench, thread.init(ended, Effect.void), UNGRANTED), NO_PERMISSION);
  },
);

kernelTest(
  "a user thread can grant what it holds to a thread that it holds",
  MAY_FAULT,
  function* (t, bench) {
    const counter = yield* sem.create();
    const receiver = yield* begin(1, sem.give(counter), { user: true, delay: 10, ...UNGRANTED });
    t.equal(yield* oopsOf(bench, object.accessGrant(counter, receiver.thread)), "no oops");
    yield* sleep(10);
    t.strictSame(
      [yield* resultsOf(receiver), yield* sem.count(counter), bench.faults],
      [["ok"], 1, []],
    );
  },
);

kernelTest(
  "a grant is an oops unless the caller holds both the object and the thread",
  MAY_FAULT,
  function* (t, bench) {
    const foreign = yield* sem.create({ name: "foreign" });
    const stranger = yield* start(1, sleep(FOREVER), { name: "stranger" });
    const toItself = Effect.flatMap(thread.current(), (self) => object.accessGrant(foreign, self));
    const toStranger = Effect.flatMap(sem.create(), (own) => object.accessGrant(own, stranger));
    t.match(yield* oopsOf(bench, toItself, UNGRANTED), /may not use sem "foreign"/);
    t.match(yield* oopsOf(bench, toStranger, UNGRANTED), /may not use thread "stranger"/);
  },
);

kernelTest(
  "a user thread cannot take an object away from another",
  MAY_FAULT,
  function* (t, bench) {
    const counter = yield* sem.create();
    const other = yield* begin(1, sem.give(counter), { user: true, delay: 10 });
    for (const call of [
      object.accessRevoke(counter, other.thread),
      object.recycle(counter),
      object.uninit(counter),
      object.free(counter),
    ]) {
      t.match(yield* oopsOf(bench, call), /only a supervisor thread may do this/);
    }
    yield* sleep(10);
    t.strictSame(yield* resultsOf(other), ["ok"]);
  },
);

kernelTest("a recycled object is initialised, and held by the caller alone", function* (t) {
  const counter = yield* sem.create();
  const holders = [];
  for (const user of [true, true, false])
    holders.push(yield* begin(1, validity(counter), { user }));
  yield* object.accessAllGrant(counter);
  yield* object.uninit(counter);
  yield* object.recycle(counter);
  t.equal(yield* validity(counter), "ok");
  t.strictSame(yield* resultsOf(...holders), ["EPERM", "EPERM", "EPERM"]);
});

kernelTest(
  "a user thread cannot create a supervisor, essential or more urgent thread",
  MAY_FAULT,
  function* (t, bench) {
    const creating = (options) => oopsOf(bench, thread.create(log(options), options));
    t.match(yield* creating({ user: false }), /may not create a supervisor thread/);
    t.match(yield* creating({ essential: true }), /may not create an essential thread/);
    t.match(yield* creating({ priority: 4 }), /may not start a more urgent thread/);
    t.equal(yield* creating({ priority: 5 }), "no oops");
    yield* sleep(1);
    t.strictSame(bench.logs, ["{ priority: 5 }"]);
  },
);

kernelTest(
  "the child of a user thread is a user thread",
  { privilege: "user", mayFault: true },
  function* (t, { faults }) {
    const counter = yield* sem.create();
    yield* thread.join(yield* thread.create(sem.give(counter)));
    t.match(faults, [NO_PERMISSION]);
    t.equal(yield* sem.count(counter), 0);
  },
);

kernelTest("a user thread can lower a priority but not raise it", MAY_FAULT, function* (t, bench) {
  const other = yield* start(8, sleep(FOREVER));
  t.equal(yield* oopsOf(bench, thread.prioritySet(other, 9)), "no oops");
  t.match(yield* oopsOf(bench, thread.prioritySet(other, 8)), /may not raise/);
  t.equal(yield* thread.priority(other), 9);
});

kernelTest("a user thread cannot abort an essential thread", MAY_FAULT, function* (t, bench) {
  const vital = yield* start(1, sleep(FOREVER), { essential: true, name: "vital" });
  t.equal(yield* oopsOf(bench, thread.abort(vital)), 'thread.abort: thread "vital" is essential');
  t.equal(yield* outcome(thread.join(vital, NO_WAIT)), "EBUSY");
});

kernelTest("an unknown option is an oops", MAY_FAULT, function* (t, bench) {
  t.equal(
    yield* oopsOf(bench, sem.create({ initial: 1 })),
    "sem.create: an option must be one of 'count', 'limit', 'name', not 'initial'",
  );
});
