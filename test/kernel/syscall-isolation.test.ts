import { inspect } from "node:util";
import { FOREVER, irq, msgq, NO_WAIT, object, sem, sleep, work } from "brezza";
import * as Effect from "effect/Effect";
import { Domain } from "../../kernel/domain.ts";
import { MessageQueue } from "../../kernel/msgq.ts";
import { MSGQ } from "../../kernel/syscall/msgq.ts";
import { namedObject } from "../../kernel/syscall/objects.ts";
import {
  checkDriverOperation,
  checkObject,
  checkSpecificDriver,
} from "../../kernel/syscall/permissions.ts";
import { immediate, syscall } from "../../kernel/syscall/table.ts";
import { Thread } from "../../kernel/thread.ts";
import { begin, kernelTest, oopsOf, resultsOf } from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";
import { job } from "../support/work.ts";

const MAY_FAULT = { mayFault: true };

/** Runs the body for 1 ms in a user thread of a second app, and gives that app's faults. */
function* inOtherApp({ kernel }, body) {
  const faults = [];
  const onFault = ({ message }) => faults.push(message);
  const domain = new Domain(kernel, { name: "other", priority: 5, log: () => {}, onFault });
  new Thread(domain, body, {
    name: "O",
    priority: 5,
    privilege: "user",
    pool: domain.pool,
  }).start();
  yield* sleep(1);
  domain.close();
  return faults;
}

kernelTest("no imitation of a handle is accepted", MAY_FAULT, function* (t, bench) {
  const real = yield* sem.create({ name: "s" });
  const forgeries = {
    "a copy of its fields": { ...real },
    "a structured clone": structuredClone(real),
    "an heir": Object.create(real),
    "an object with its prototype": Object.create(Object.getPrototypeOf(real)),
    "a proxy": new Proxy(real, {}),
    "a new instance": new real.constructor(real),
    "an instance of a subclass": new (class extends real.constructor {})(),
    "a look-alike record": {
      kind: "sem",
      isInitialised: true,
      isPublic: true,
      value: { give() {} },
    },
    "its label": String(real),
    "a number": 1,
    null: null,
    undefined: undefined,
  };
  for (const [name, forgery] of Object.entries(forgeries)) {
    t.match(yield* oopsOf(bench, sem.give(forgery)), /is not a kernel object \(EBADF\)$/, name);
  }
  t.equal(yield* oopsOf(bench, sem.give(real)), "no oops");
  t.equal(yield* sem.count(real), 1);
});

kernelTest(
  "a handle shows its label and leads to nothing else",
  { privilege: "user" },
  function* (t) {
    const handle = yield* sem.create({ name: "s" });
    const prototype = Object.getPrototypeOf(handle);
    t.strictSame(Reflect.ownKeys(handle), []);
    t.strictSame(Reflect.ownKeys(prototype), ["constructor", "toString", inspect.custom]);
    t.equal(Object.getPrototypeOf(prototype), Object.prototype);
    t.strictSame(Reflect.ownKeys(handle.constructor), ["length", "name", "prototype"]);
    t.equal(inspect(handle, { showHidden: true, depth: null }), '[sem "s"]');
    t.equal(Reflect.set(handle, "kind", "mutex"), false);
    t.equal(Reflect.setPrototypeOf(handle, {}), false);
  },
);

kernelTest(
  "a handle that comes in a message brings no permission with it",
  MAY_FAULT,
  function* (t, bench) {
    const mail = yield* msgq.create({ maxMsgs: 1 });
    yield* object.accessAllGrant(mail);
    yield* msgq.put(mail, { counter: yield* sem.create({ name: "s" }) });
    const useIt = Effect.flatMap(msgq.get(mail), ({ counter }) => sem.give(counter));
    t.match(yield* oopsOf(bench, useIt, { inheritPerms: false }), /may not use sem "s"/);
  },
);

kernelTest("the handle of a freed object stands for no later one", MAY_FAULT, function* (t, bench) {
  const stale = yield* sem.create({ name: "s" });
  yield* object.free(stale);
  const fresh = yield* sem.create({ name: "s" });
  for (const call of [sem.give(stale), sem.init(stale)]) {
    t.match(yield* oopsOf(bench, call), /has been freed \(EBADF\)$/);
  }
  t.equal(yield* sem.count(fresh), 0);
});

for (const [context, through] of [
  ["thread", (call) => call],
  ["interrupt handler", irq.offload],
  [
    "work handler",
    (call) =>
      Effect.flatMap(
        work.create(() => call),
        work.submit,
      ),
  ],
]) {
  kernelTest(
    `another app's ${context} cannot use a public object, and faults only that app`,
    function* (t, bench) {
      const counter = yield* sem.create();
      yield* object.accessAllGrant(counter);
      t.match(
        (yield* inOtherApp(bench, through(sem.give(counter)))).join("\n"),
        /^sem.give: .*\(EPERM\)$/,
      );
      t.strictSame([yield* sem.count(counter), bench.faults], [0, []]);
    },
  );
}

kernelTest("a blocked system queue holds up no other app's work", function* (t, bench) {
  yield* work.submit(yield* work.create(() => sleep(FOREVER)));
  yield* work.submit(yield* work.create(job("held up")));
  const ran = [];
  const submit = Effect.flatMap(
    work.create(() => ran.push("other")),
    work.submit,
  );
  t.strictSame([yield* inOtherApp(bench, submit), ran, bench.logs], [[], ["other"], []]);
});

const mailbox = namedObject("mail", MSGQ, new MessageQueue("mail", 1, undefined, structuredClone));

kernelTest(
  "a named queue outlives every permission on it",
  { prepare: (kernel) => kernel.publish(mailbox) },
  function* (t) {
    const { handle } = mailbox;
    const writer = yield* begin(1, msgq.put(handle, "kept"), { user: true });
    yield* object.accessGrant(handle, writer.thread);
    t.strictSame(yield* resultsOf(writer), ["ok"]);
    t.equal(yield* outcome(msgq.get(handle, NO_WAIT)), "kept");
  },
);

class Thermometer {
  read() {
    return 21;
  }
}
class Placeholder {}

const SENSOR = { kind: "sensor" };
const working = namedObject("working", SENSOR, new Thermometer());
const placeholder = namedObject("placeholder", SENSOR, new Placeholder());
const unlisted = namedObject("unlisted", SENSOR, new Thermometer());
const WITH_SENSORS = {
  privilege: "user",
  mayFault: true,
  prepare(kernel) {
    for (const record of [working, placeholder]) kernel.publish(record);
  },
};

const readAnySensor = syscall(
  "test.readAnySensor",
  immediate((caller, handle) => {
    const port = checkObject(caller, handle, SENSOR);
    checkDriverOperation(port, String(handle), "read");
    return port.read();
  }),
);
const readThermometer = syscall(
  "test.readThermometer",
  immediate((caller, handle) => checkSpecificDriver(caller, handle, SENSOR, Thermometer).read()),
);

kernelTest("an operation that the driver lacks is an oops", WITH_SENSORS, function* (t, bench) {
  t.equal(yield* readAnySensor(working.handle), 21);
  t.equal(
    yield* oopsOf(bench, readAnySensor(placeholder.handle)),
    'test.readAnySensor: sensor "placeholder" has no operation "read"',
  );
});

kernelTest(
  "a call for one driver checks the kind, the permission and the driver",
  WITH_SENSORS,
  function* (t, bench) {
    t.equal(yield* readThermometer(working.handle), 21);
    t.match(
      yield* oopsOf(bench, readThermometer(yield* sem.create())),
      /is not a sensor \(EBADF\)$/,
    );
    t.match(yield* oopsOf(bench, readThermometer(unlisted.handle)), /\(EPERM\)$/);
    t.match(
      yield* oopsOf(bench, readThermometer(placeholder.handle)),
      /is not driven by _?Thermometer$/,
    );
  },
);
