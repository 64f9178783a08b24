import { heap, NO_WAIT, object, pipe, sleep, thread } from "brezza";
import * as Effect from "effect/Effect";
import {
  begin,
  blockedIn,
  inEveryContext,
  inEveryThread,
  resultsOf,
  start,
  timed,
  WAITING,
} from "../support/contexts.ts";
import { outcome } from "../support/kernel.ts";

const textOf = (bytes) => Buffer.from(bytes).toString("latin1");

/** Gives the count written. A failure gives its code and the count. */
function put(handle, text, minXfer, timeout) {
  return Effect.match(pipe.put(handle, Buffer.from(text, "latin1"), minXfer, timeout), {
    onSuccess: (count) => count,
    onFailure: ({ code, moved }) => [code, moved.length],
  });
}

/** Gives the text read. A failure gives its code and the text. */
function get(handle, size, minXfer, timeout) {
  return Effect.match(pipe.get(handle, size, minXfer, timeout), {
    onSuccess: textOf,
    onFailure: ({ code, moved }) => [code, textOf(moved)],
  });
}

function* pipeHolding(size, text = "") {
  const handle = yield* pipe.create({ size });
  yield* pipe.put(handle, Buffer.from(text), text.length, NO_WAIT);
  return handle;
}

const avail = (handle) => Effect.all([pipe.readAvail(handle), pipe.writeAvail(handle)]);

/** Every byte value once, and one byte more. */
const OVERSIZED = textOf(Array.from({ length: 257 }, (_, index) => index % 256));

inEveryContext(
  "a put that may not wait moves all that fits, or nothing if that is too little",
  function* (t) {
    for (const [minXfer, result, stored] of [
      [257, ["EIO", 0], 0],
      [1, 256, 256],
      [0, 256, 256],
    ]) {
      const handle = yield* pipeHolding(256);
      t.strictSame(yield* put(handle, OVERSIZED, minXfer, NO_WAIT), result);
      t.equal(yield* get(handle, 300, 0, NO_WAIT), OVERSIZED.slice(0, stored));
    }
  },
);

inEveryContext("whole records go in until one no longer fits", function* (t) {
  const handle = yield* pipeHolding(256);
  for (const expected of [85, 85, 85, ["EIO", 0]]) {
    t.strictSame(yield* put(handle, "x".repeat(85), 85, NO_WAIT), expected);
  }
  t.strictSame(yield* avail(handle), [255, 1]);
});

inEveryContext(
  "a get from an empty pipe that may not wait is EIO unless minXfer is 0",
  function* (t) {
    const handle = yield* pipeHolding(256);
    t.strictSame(yield* get(handle, 255, 255, NO_WAIT), ["EIO", ""]);
    t.strictSame(yield* get(handle, 255, 1, NO_WAIT), ["EIO", ""]);
    t.equal(yield* get(handle, 255, 0, NO_WAIT), "");
  },
);

inEveryThread("a get from an empty pipe times out, unless it asks for nothing", function* (t) {
  const handle = yield* pipeHolding(256);
  t.strictSame(yield* timed(get(handle, 1, 1, 200)), [["EAGAIN", ""], 200]);
  t.strictSame(yield* timed(get(handle, 0, 0, 200)), ["", 0]);
});

inEveryThread("a put to a full pipe fails with nothing written", function* (t) {
  const handle = yield* pipeHolding(8, "abcdefgh");
  t.strictSame(yield* timed(put(handle, "12345678", 1, NO_WAIT)), [["EIO", 0], 0]);
  t.strictSame(yield* timed(put(handle, "12345678", 1, 100)), [["EAGAIN", 0], 100]);
  t.strictSame(yield* timed(put(handle, "12345678", 9, 100)), [["EINVAL", 0], 0]);
  t.strictSame(yield* timed(put(handle, "", 0, 100)), [0, 0]);
  t.equal(yield* get(handle, 16, 0, NO_WAIT), "abcdefgh");
});

inEveryContext("a minXfer above the size asked for is EINVAL, and nothing moves", function* (t) {
  const handle = yield* pipeHolding(8, "abcd");
  t.strictSame(yield* get(handle, 2, 3, NO_WAIT), ["EINVAL", ""]);
  t.strictSame(yield* put(handle, "12", 3, NO_WAIT), ["EINVAL", 0]);
  t.strictSame(yield* avail(handle), [4, 4]);
});

inEveryThread("a call that reaches minXfer at once does not wait for the rest", function* (t) {
  const handle = yield* pipeHolding(8, "abc");
  t.strictSame(yield* timed(get(handle, 8, 1)), ["abc", 0]);
  t.strictSame(yield* timed(put(handle, "0123456789", 8)), [8, 0]);
});

inEveryThread("more than the buffer holds gets through, whichever side comes first", function* (t) {
  const handle = yield* pipeHolding(256);
  const writer = yield* blockedIn(1, put(handle, OVERSIZED, 257));
  t.equal(yield* get(handle, 257, 257), OVERSIZED);
  const reader = yield* blockedIn(1, get(handle, 257, 257));
  t.equal(yield* put(handle, OVERSIZED, 257), 257);
  t.strictSame(yield* resultsOf(writer, reader), [257, OVERSIZED]);
});

inEveryContext("the avail calls give the buffer's used and free bytes", function* (t) {
  t.strictSame(yield* avail(yield* pipeHolding(8, "abc")), [3, 5]);
  t.strictSame(yield* avail(yield* pipeHolding(0)), [0, 0]);
});

inEveryThread("the avail calls leave out waiting threads", function* (t) {
  const [full, empty] = [yield* pipeHolding(4), yield* pipeHolding(4)];
  yield* blockedIn(1, put(full, "abcdefgh"));
  yield* blockedIn(1, get(empty, 8));
  t.strictSame(
    [yield* avail(full), yield* avail(empty)],
    [
      [4, 0],
      [0, 4],
    ],
  );
});

inEveryContext(
  "bytes keep their order around the end of the buffer, and are copies",
  function* (t) {
    const handle = yield* pipeHolding(5, "abcd");
    const first = yield* pipe.get(handle, 3, 3, NO_WAIT);
    const data = Buffer.from("efgh");
    yield* pipe.put(handle, data, 4, NO_WAIT);
    data.fill(0);
    t.strictSame([textOf(first), yield* get(handle, 5, 5, NO_WAIT)], ["abc", "defgh"]);
  },
);

inEveryThread("a put fills waiting readers in their order, and then the buffer", function* (t) {
  const handle = yield* pipeHolding(4);
  const readers = [];
  for (const priority of [3, 1, 3]) readers.push(yield* blockedIn(priority, get(handle, 2)));
  t.strictSame(yield* put(handle, "abcdefghijk", 11, NO_WAIT), ["EIO", 0]);
  t.equal(yield* put(handle, "0123456789X", 10, NO_WAIT), 10);
  t.equal(yield* get(handle, 9, 0, NO_WAIT), "6789");
  t.strictSame(yield* resultsOf(...readers), ["23", "01", "45"]);
});

inEveryThread(
  "a get takes from the buffer, then from writers, who then refill the buffer",
  function* (t) {
    const handle = yield* pipeHolding(4, "abcd");
    const second = yield* blockedIn(3, put(handle, "hijklmn"));
    const first = yield* blockedIn(1, put(handle, "efg"));
    t.strictSame(yield* get(handle, 15, 15, NO_WAIT), ["EIO", ""]);
    t.equal(yield* get(handle, 8, 8, NO_WAIT), "abcdefgh");
    t.strictSame(yield* avail(handle), [4, 0]);
    t.strictSame(yield* resultsOf(first, second), [3, WAITING]);
    t.equal(yield* get(handle, 20, 6, NO_WAIT), "ijklmn");
  },
);

inEveryThread("a writer wakes as soon as a refill takes its last byte", function* (t) {
  const handle = yield* pipeHolding(4);
  const writer = yield* blockedIn(1, put(handle, "abcdef"));
  t.equal(yield* get(handle, 2), "ab");
  t.strictSame([yield* resultsOf(writer), yield* avail(handle)], [[6], [4, 0]]);
});

inEveryThread(
  "without a buffer, a call that may not wait depends on waiting peers alone",
  function* (t) {
    const handle = yield* pipeHolding(0);
    t.strictSame(yield* put(handle, "a", 1, NO_WAIT), ["EIO", 0]);
    t.equal(yield* put(handle, "a", 0, NO_WAIT), 0);
    const reader = yield* blockedIn(1, get(handle, 3));
    t.strictSame(yield* put(handle, "abcd", 4, NO_WAIT), ["EIO", 0]);
    t.equal(yield* put(handle, "efgh", 3, NO_WAIT), 3);
    const writer = yield* blockedIn(1, put(handle, "ijk"));
    t.strictSame(yield* get(handle, 4, 4, NO_WAIT), ["EIO", ""]);
    t.equal(yield* get(handle, 4, 3, NO_WAIT), "ijk");
    t.strictSame(yield* resultsOf(reader, writer), ["efg", 3]);
  },
);

inEveryThread("with minXfer 0, a call that may wait waits for everything", function* (t) {
  const handle = yield* pipeHolding(4, "ab");
  yield* start(1, put(handle, "cd"), { delay: 10 });
  t.strictSame(yield* timed(get(handle, 4, 0, 100)), ["abcd", 10]);
  t.strictSame(yield* timed(put(handle, "abcdef", 0, 100)), [4, 100]);
});

inEveryThread(
  "a blocked reader that reaches minXfer sleeps on until its time is up",
  function* (t) {
    const handle = yield* pipeHolding(4);
    yield* start(1, put(handle, "abc"), { delay: 10 });
    t.strictSame(yield* timed(get(handle, 8, 3, 100)), ["abc", 100]);
  },
);

inEveryThread(
  "a blocked writer that reaches minXfer sleeps on until its time is up",
  function* (t) {
    const handle = yield* pipeHolding(0);
    const reader = yield* begin(1, get(handle, 3), { delay: 10 });
    t.strictSame(yield* timed(put(handle, "abcdefgh", 3, 100)), [3, 100]);
    t.equal(reader.result, "abc");
  },
);

inEveryThread(
  "a time-out short of minXfer is EAGAIN, and what has moved stays moved",
  function* (t) {
    const handle = yield* pipeHolding(4);
    t.strictSame(yield* timed(put(handle, "abcdefgh", 5, 100)), [["EAGAIN", 4], 100]);
    t.strictSame(yield* timed(get(handle, 8, 5, 100)), [["EAGAIN", "abcd"], 100]);
    t.strictSame(yield* avail(handle), [0, 4]);
  },
);

inEveryThread(
  "a flush discards the buffer and all that writers have left, and they succeed",
  function* (t) {
    const handle = yield* pipeHolding(10);
    const first = yield* blockedIn(1, put(handle, "x".repeat(50)));
    const second = yield* blockedIn(2, put(handle, "yz"));
    yield* pipe.flush(handle);
    t.strictSame(yield* resultsOf(first, second), [50, 2]);
    t.strictSame(yield* timed(get(handle, 50, 0, 100)), ["", 100]);
  },
);

inEveryThread("a buffer flush discards only the buffer, which writers then refill", function* (t) {
  const handle = yield* pipeHolding(4, "abcd");
  const first = yield* blockedIn(1, put(handle, "ef"));
  const second = yield* blockedIn(2, put(handle, "ghij"));
  yield* pipe.bufferFlush(handle);
  t.strictSame(
    [yield* resultsOf(first, second), yield* avail(handle)],
    [
      [2, WAITING],
      [4, 0],
    ],
  );
  t.equal(yield* get(handle, 9, 0, NO_WAIT), "efghij");
});

inEveryThread("a cleanup is EAGAIN while a reader or a writer waits", function* (t) {
  const handle = yield* pipeHolding(2);
  for (const call of [get(handle, 4, 4, 5), put(handle, "abcd", 4, 5)]) {
    yield* blockedIn(1, call);
    t.equal(yield* outcome(pipe.cleanup(handle)), "EAGAIN");
    yield* sleep(10);
  }
  t.equal(yield* outcome(pipe.cleanup(handle)), "ok");
});

inEveryThread(
  "the buffer comes from the pool, and a cleanup with none to free succeeds",
  function* (t) {
    const handle = yield* object.alloc("pipe");
    const pool = yield* heap.create({ size: 64 });
    yield* thread.heapAssign(yield* thread.current(), pool);
    t.equal(yield* outcome(pipe.allocInit(handle, { size: 65 })), "ENOMEM");
    yield* pipe.allocInit(handle, { size: 64 });
    t.equal(yield* heap.used(pool), 64);
    for (let count = 0; count < 2; count++) {
      t.strictSame([yield* outcome(pipe.cleanup(handle)), yield* heap.used(pool)], ["ok", 0]);
    }
  },
);
