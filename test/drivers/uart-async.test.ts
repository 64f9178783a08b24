/** Zephyr's contract, row by row where Nordic's adapter departs from it. The far end echoes. */
import { sleep, uartAsync } from "brezza";
import t from "tap";
import { onMocks } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

const room = (length = 6) => new Uint8Array(length);

function describe({ type, buffer, offset, length, reason }) {
  if (type === "RX_RDY")
    return `RDY(${offset}:${Buffer.from(buffer.subarray(offset, offset + length))})`;
  return type.replace(/^RX_(BUF_)?/, "") + (length ?? reason ?? "");
}

function* opened(answers = 0) {
  const events = [];
  const uart = yield* uartAsync.init("uart", {
    *handler(event) {
      if (event.type !== "TX_DONE" || event.length > 20) events.push(describe(event));
      if (event.type === "RX_BUF_REQUEST" && answers-- > 0) yield* uartAsync.rxBufRsp(uart, room());
    },
  });
  const taken = () => events.splice(0).join(" ");
  function* after(text = "", millis = 50) {
    yield* uartAsync.tx(uart, Buffer.from(text));
    yield* sleep(millis);
    return taken();
  }
  return { uart, taken, after };
}

t.test("the idle timer restarts with every burst, and reports only new bytes", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened();
    yield* uartAsync.rxEnable(uart, room(), 10);
    t.equal(yield* after(), "REQUEST", "at the start, and silence reports nothing");
    t.same(
      [yield* after("a", 8), yield* after("b", 8), yield* after("", 8), yield* after("cd")],
      ["", "", "RDY(0:ab)", "RDY(2:cd)"],
    );
  }),
);

t.test("0 reports every burst, and for ever only full buffers", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened();
    yield* uartAsync.rxEnable(uart, room(), 0);
    t.equal(yield* after("ab", 1), "REQUEST RDY(0:ab)");
    t.equal(yield* after("cdef"), "RDY(2:cdef) RELEASED DISABLED", "full, with no next buffer");
    yield* uartAsync.rxEnable(uart, room());
    t.equal(yield* after("ab", 10_000), "REQUEST");
  }),
);

t.test("a full buffer gives way to the next, and disable releases both", (t) =>
  onMocks(function* () {
    const { uart, taken, after } = yield* opened(2);
    t.same(
      [yield* outcome(uartAsync.rxDisable(uart)), yield* outcome(uartAsync.rxBufRsp(uart, room()))],
      ["EFAULT", "EACCES"],
    );
    yield* uartAsync.rxEnable(uart, room());
    t.equal(yield* after("abcdefgh"), "REQUEST RDY(0:abcdef) RELEASED REQUEST");
    t.same(
      [
        yield* outcome(uartAsync.rxEnable(uart, room())),
        yield* outcome(uartAsync.rxBufRsp(uart, room())),
      ],
      ["EBUSY", "EBUSY"],
    );
    yield* uartAsync.rxDisable(uart);
    t.equal(taken(), "RDY(0:gh) RELEASED RELEASED DISABLED");
  }),
);

t.test("a line error stops the reception in order", (t) =>
  onMocks(function* ({ wiring }) {
    const { uart, after } = yield* opened(1);
    yield* uartAsync.rxEnable(uart, room());
    yield* after("ab");
    wiring("uart").inject("overrun");
    t.equal(yield* after("?"), "STOPPED1 RDY(0:ab) RELEASED RELEASED DISABLED");
  }),
);

t.test("a send is aborted by its own time-out or a call, and by no earlier one's", (t) =>
  onMocks(function* () {
    const { uart, taken, after } = yield* opened();
    t.same([yield* outcome(uartAsync.txAbort(uart)), yield* after()], ["EFAULT", ""]);
    yield* uartAsync.tx(uart, room(1000), 7);
    t.equal(yield* outcome(uartAsync.tx(uart, room())), "EBUSY");
    yield* sleep(20);
    t.equal(taken(), "TX_ABORTED116");
    yield* uartAsync.tx(uart, room(1000));
    yield* sleep(1);
    yield* uartAsync.txAbort(uart);
    t.equal(taken(), "TX_ABORTED58");
    yield* uartAsync.tx(uart, room(30), 20);
    yield* sleep(10);
    t.equal(yield* after("x".repeat(1000), 200), "TX_DONE30 TX_DONE1000");
  }),
);
