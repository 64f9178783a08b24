import { FOREVER, fifo, heap, irq, msgq, NO_WAIT, object, pipe, sem, sleep, thread } from "brezza";
import * as Effect from "effect/Effect";
import { immediate, syscall } from "../../kernel/syscall/table.ts";
import {
  allocFromCopy,
  fromCopy,
  isUserMemory,
  stringCopy,
  toCopy,
} from "../../kernel/syscall/user-memory.ts";
import { begin, inEveryThread, kernelTest, resultsOf, start, timed } from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";

const [EFAULT, EINVAL] = [14, 22];
const AS_USER = { privilege: "user" };
/** What an object costs its pool, without a buffer. */
const OBJECT_BYTES = 128;

const calls = Object.fromEntries(
  Object.entries({ allocFromCopy, fromCopy, isUserMemory, stringCopy, toCopy }).map(
    ([name, entry]) => [name, syscall(`test.${name}`, immediate(entry))],
  ),
);
const isInUserSyscall = syscall(
  "test.isInUserSyscall",
  immediate(({ kernel }) => kernel.isInUserSyscall),
);

function* kernelBytes(text) {
  return (yield* calls.allocFromCopy(Buffer.from(text), text.length)).bytes;
}

function* ownPool(size) {
  const pool = yield* heap.create({ size });
  yield* thread.heapAssign(yield* thread.current(), pool);
  return pool;
}

kernelTest(
  "a string copy gives the text, a positive EINVAL, or a positive EFAULT",
  AS_USER,
  function* (t) {
    t.equal(yield* calls.stringCopy("short", 32), "short");
    t.equal(yield* calls.stringCopy(Buffer.from("short\0rest"), 32), "short");
    t.equal(yield* calls.stringCopy("x".repeat(40), 32), EINVAL);
    t.equal(yield* calls.stringCopy(yield* kernelBytes("secret\0"), 32), EFAULT);
    t.equal(yield* calls.stringCopy(Buffer.from("no end"), 32), EFAULT);
    t.equal(yield* calls.stringCopy(null, 32), EFAULT);
  },
);

inEveryThread("the limit of a string copy counts the terminator", function* (t) {
  for (const form of [String, (text) => Buffer.from(`${text}\0`)]) {
    t.equal(yield* calls.stringCopy(form("x".repeat(31)), 32), "x".repeat(31));
    t.equal(yield* calls.stringCopy(form("x".repeat(32)), 32), EINVAL);
  }
});

for (const name of ["fromCopy", "toCopy"]) {
  inEveryThread(
    `${name} moves the bytes asked for, and none if either buffer is too short`,
    function* (t) {
      const target = new Uint8Array(3);
      t.equal(yield* calls[name](target, Uint8Array.of(1, 2, 3, 4).subarray(0, 2), 3), EFAULT);
      t.equal(yield* calls[name](target, Uint8Array.of(1, 2, 3, 4), 4), EFAULT);
      t.equal(yield* calls[name](target, Uint8Array.of(1, 2, 3), -1), EFAULT);
      t.equal(yield* calls[name](target, Uint8Array.of(7, 8, 9), 2), 0);
      t.strictSame([...target], [7, 8, 0]);
    },
  );
}

for (const [privilege, expected, text] of [
  ["user", EFAULT, "key"],
  ["supervisor", 0, "kzy"],
]) {
  kernelTest(
    `a ${privilege} thread's copies from and to kernel memory give ${expected}`,
    { privilege },
    function* (t) {
      const bytes = yield* kernelBytes("key");
      t.equal(yield* calls.fromCopy(new Uint8Array(3), bytes, 3), expected);
      t.equal(yield* calls.toCopy(bytes.subarray(1), Buffer.from("z"), 1), expected);
      t.equal(Buffer.from(bytes).toString(), text);
    },
  );
}

kernelTest(
  "an array is user memory only if all its items lie in the buffer",
  AS_USER,
  function* (t) {
    const buffer = new Uint8Array(12);
    t.equal(yield* calls.isUserMemory(buffer, 3, 4), true);
    for (const [count, size] of [
      [4, 4],
      [2 ** 16, 2 ** 16],
      [-3, -4],
      [Number.NaN, 1],
    ]) {
      t.equal(yield* calls.isUserMemory(buffer, count, size), false);
    }
    t.equal(yield* calls.isUserMemory([1, 2, 3], 3), false);
  },
);

inEveryThread("an allocated copy is paid for by the pool until it is freed", function* (t) {
  const pool = yield* ownPool(4);
  const source = Uint8Array.of(1, 2, 3);
  t.equal(yield* calls.allocFromCopy(source, 4), null);
  const copy = yield* calls.allocFromCopy(source, 3);
  source.fill(0);
  t.strictSame([[...copy.bytes], yield* heap.used(pool)], [[1, 2, 3], 3]);
  t.equal(yield* calls.allocFromCopy(source, 2), null);
  copy.free();
  t.equal(yield* heap.used(pool), 0);
});

kernelTest(
  "only a user thread's call is a user system call, and only while it lasts",
  function* (t, { kernel }) {
    const insideAndAfter = Effect.map(isInUserSyscall(), (inside) => [
      inside,
      kernel.isInUserSyscall,
    ]);
    const user = yield* begin(1, insideAndAfter, { user: true });
    t.strictSame(yield* resultsOf(user), [[true, false]]);
    t.strictSame(yield* insideAndAfter, [false, false]);
  },
);

inEveryThread("a child allocates from its parent's pool", function* (t) {
  const queue = yield* object.alloc("pipe");
  const pool = yield* ownPool(1000);
  yield* thread.join(yield* start(1, pipe.allocInit(queue, { size: 300 })));
  t.equal(yield* heap.used(pool), 300);
});

inEveryThread("without a pool, or with a full one, an allocation fails at once", function* (t) {
  for (const pool of [yield* heap.create({ size: OBJECT_BYTES - 1 }), null]) {
    yield* thread.heapAssign(yield* thread.current(), pool);
    t.strictSame(yield* timed(object.alloc("sem")), [null, 0]);
    t.strictSame(yield* timed(sem.create()), ["ENOMEM", 0]);
    t.strictSame(yield* timed(thread.create(Effect.void)), ["ENOMEM", 0]);
  }
});

inEveryThread("an object whose buffer does not fit leaves nothing in the pool", function* (t) {
  const pool = yield* ownPool(OBJECT_BYTES + 10);
  t.equal(yield* outcome(pipe.create({ size: 11 })), "ENOMEM");
  t.equal(yield* heap.used(pool), 0);
});

inEveryThread(
  "an interrupt does not allocate from the pool of the thread that it interrupts",
  function* (t) {
    const queue = yield* fifo.create();
    yield* ownPool(0);
    t.equal(yield* outcome(irq.offload(fifo.allocPut(queue, "x"))), "ok");
    t.equal(yield* fifo.get(queue, NO_WAIT), "x");
  },
);

inEveryThread(
  "an allocated object is held by its maker alone, and is not initialised",
  function* (t) {
    const handle = yield* object.alloc("msgq");
    t.equal(yield* outcome(object.validate(handle, "msgq")), "EINVAL");
    const other = yield* begin(1, object.validate(handle, "msgq"), { inheritPerms: false });
    t.strictSame(yield* resultsOf(other), ["EPERM"]);
  },
);

for (const [kind, create] of [
  ["message queue", msgq.create({ maxMsgs: 4, msgSize: 10 })],
  ["pipe", pipe.create({ size: 40 })],
]) {
  inEveryThread(`a ${kind} and its buffer are freed with the last permission`, function* (t) {
    const holder = yield* start(1, sleep(FOREVER));
    const pool = yield* ownPool(1000);
    const handle = yield* create;
    yield* object.accessGrant(handle, holder);
    yield* object.release(handle);
    t.equal(yield* heap.used(pool), OBJECT_BYTES + 40);
    yield* thread.abort(holder);
    t.strictSame([yield* heap.used(pool), yield* outcome(object.validate(handle))], [0, "EBADF"]);
  });
}

inEveryThread(
  "a thread costs its pool the same in a new object and in a reused one",
  function* (t) {
    const pool = yield* ownPool(1000);
    const handle = yield* start(1, sleep(10));
    t.equal(yield* heap.used(pool), OBJECT_BYTES);
    yield* thread.join(handle);
    yield* thread.init(handle, sleep(10));
    t.equal(yield* heap.used(pool), OBJECT_BYTES);
  },
);
