/** The far end echoes, so a test sends what it wants to receive. */
import { LineErrorFlag, ppi, sleep, thread, uarte, uptime } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { onBoard, onMocks, testDevices } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

const code = (call) => outcome(Effect.asVoid(call));
const bytes = (text) => Buffer.from(text);
const room = (length = 4) => new Uint8Array(length);

function describe({ type, buffer, length, aborted, errorMask, flushCount }) {
  if (type === "RX_DONE") return `DONE(${Buffer.from(buffer.subarray(0, length))})`;
  if (type === "TX_DONE") return `TX(${length}${aborted ? ", aborted" : ""})`;
  return type.replace(/^RX_(BUF_)?/, "") + (errorMask ?? flushCount ?? "");
}

/** It answers that many requests with a buffer of four bytes. */
function* opened(answers = 0, also?) {
  const events = [];
  const uart = yield* uarte.init("uart", {
    *handler(event) {
      events.push(describe(event));
      if (event.type === "RX_BUF_REQUEST" && answers-- > 0) yield* uarte.rxBufferSet(uart, room());
      if (also) yield* also(event, uart);
    },
  });
  function* after(text = "", millis = 50) {
    if (text !== "") yield* uarte.tx(uart, bytes(text), { blocking: true });
    yield* sleep(millis);
    return events.splice(0).join(" ");
  }
  return { uart, events, after };
}

t.test("enabling asks for a buffer inside the call, unless one is set", (t) =>
  onMocks(function* () {
    const { uart, events, after } = yield* opened();
    t.same([yield* code(uarte.rxEnable(uart)), events.splice(0)], ["NO_MEM", ["REQUEST"]]);
    yield* uarte.rxBufferSet(uart, room());
    t.same(
      [yield* code(uarte.rxEnable(uart)), [...events], yield* code(uarte.rxEnable(uart))],
      ["ok", [], "BUSY"],
    );
    t.equal(yield* after("abc"), "REQUEST", "and there is no idle time-out");
    t.same(
      [yield* code(uarte.rxBufferSet(uart, room())), yield* code(uarte.rxBufferSet(uart, room()))],
      ["ok", "BUSY"],
    );
  }),
);

t.test("a steady stream, and its end with stopOnEnd", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened(3);
    yield* uarte.rxEnable(uart, { stopOnEnd: true });
    t.equal(
      yield* after("abcdefghijklmn"),
      "REQUEST REQUEST DONE(abcd) REQUEST DONE(efgh) REQUEST DONE(ijkl) DISABLED0",
    );
  }),
);

t.test("a buffer given at RX_DONE is in time", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened(1, ({ type }, uart) =>
      type === "RX_DONE" ? uarte.rxBufferSet(uart, room()) : Effect.void,
    );
    yield* uarte.rxEnable(uart, { stopOnEnd: true });
    t.equal(yield* after("abcdefgh"), "REQUEST REQUEST DONE(abcd) REQUEST DONE(efgh) REQUEST");
  }),
);

t.test("a starved receiver keeps five bytes, and a buffer restarts it", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened(1);
    yield* uarte.rxEnable(uart);
    t.equal(yield* after("abcd12345lost"), "REQUEST REQUEST DONE(abcd) ERROR1");
    yield* uarte.rxBufferSet(uart, room(7));
    t.equal(yield* after("xy"), "REQUEST DONE(12345xy)");
  }),
);

t.test("kept FIFO bytes start the next buffer, and may fill it inside the call", (t) =>
  onMocks(function* () {
    const { uart, events, after } = yield* opened(1);
    yield* uarte.rxEnable(uart, { stopOnEnd: true, keepFifoContent: true });
    t.match(yield* after("abcd123"), /DONE\(abcd\) DISABLED3$/);
    yield* uarte.rxBufferSet(uart, room(2));
    t.same(events.splice(0), ["DONE(12)"]);
    yield* uarte.rx(uart, room(2));
    t.equal(yield* after("x"), "REQUEST DONE(3x) DISABLED0");
  }),
);

for (const [flags, options, expected] of [
  [{}, {}, "DONE(ab) DONE() DISABLED0"],
  [{}, { disableAll: false }, "DONE(ab) DONE() DISABLED0"],
  [{ cont: true }, { disableAll: false }, "DONE(ab) REQUEST"],
  [{}, { sync: true }, ""],
]) {
  t.test(`abort ${JSON.stringify([flags, options])} gives: ${expected}`, (t) =>
    onMocks(function* () {
      const { uart, events, after } = yield* opened(2);
      t.equal(yield* code(uarte.rxAbort(uart)), "INVALID_STATE");
      yield* uarte.rxEnable(uart, flags);
      yield* after("ab");
      yield* uarte.rxAbort(uart, options);
      t.same([[...events], yield* after()], [[], expected]);
    }),
  );
}

t.test("while it stops, it takes no buffer and no second abort", (t) =>
  onMocks(function* () {
    const codes = [];
    const { uart, after } = yield* opened(1, function* ({ type }, uart) {
      if (type === "RX_DONE")
        codes.push(yield* code(uarte.rxBufferSet(uart, room())), yield* code(uarte.rxAbort(uart)));
    });
    yield* uarte.rxEnable(uart);
    yield* uarte.rxAbort(uart);
    yield* after();
    t.same(codes, ["INVALID_STATE", "INVALID_STATE"]);
  }),
);

t.test("a receiver that a task has stopped makes the next buffer too late", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened(2);
    yield* uarte.rxEnable(uart);
    yield* after("ab");
    yield* ppi.connect(yield* uarte.event(uart, "ENDTX"), yield* uarte.task(uart, "STOPRX"));
    t.equal(yield* after("c"), "DONE(ab) TOO_LATE DONE() DISABLED0");
  }),
);

t.test("an error does not stop reception, and comes before RX_BYTE and RX_DONE", (t) =>
  onMocks(function* ({ wiring }) {
    const { uart, after } = yield* opened(1);
    yield* uarte.rxEnable(uart);
    yield* after("a");
    yield* uarte.rxdrdyEnable(uart);
    t.equal(yield* after(), "BYTE", "for the activity before");
    for (const fault of ["framing", "break"]) wiring("uart").inject(fault);
    t.equal(yield* after("?"), `ERROR${LineErrorFlag.FRAMING | LineErrorFlag.BREAK}`);
    for (const fault of ["framing", "break"]) wiring("uart").clear(fault);
    t.equal(yield* after("bcd"), "BYTE DONE(abcd)");
    yield* uarte.rxdrdyDisable(uart);
    t.same(
      [yield* after("e"), yield* uarte.rxNewDataCheck(uart), yield* uarte.rxNewDataCheck(uart)],
      ["", true, false],
    );
  }),
);

t.test("several triggers before the interrupt give one TRIGGER", (t) =>
  onMocks(function* () {
    let isFirst = true;
    const { uart, after } = yield* opened(0, function* (_, uart) {
      for (let n = 0; isFirst && n < 3; n++) yield* uarte.intTrigger(uart);
      isFirst = false;
    });
    yield* uarte.intTrigger(uart);
    t.equal(yield* after(), "TRIGGER TRIGGER");
  }),
);

t.test("one transfer is active and one linked, each with its TX_DONE, at the line's rate", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened();
    const send = (length, flags?) => code(uarte.tx(uart, room(length), flags));
    t.same(
      [
        yield* send(0),
        yield* send(1152, { link: true }),
        yield* send(1),
        yield* send(2, { link: true }),
        yield* send(1, { link: true }),
      ],
      ["INVALID_LENGTH", "ok", "BUSY", "ok", "BUSY"],
    );
    t.same(
      [
        yield* send(1, { blocking: true }),
        yield* code(uarte.reconfigure(uart, {})),
        yield* uarte.txInProgress(uart),
      ],
      ["FORBIDDEN", "BUSY", true],
    );
    t.same([yield* after("", 99), yield* after("", 2)], ["", "TX(1152) TX(2)"]);
  }),
);

t.test("a blocking send waits for a busy line, and raises no event", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened();
    yield* uarte.tx(uart, room(1152));
    yield* uarte.tx(uart, room(1), { earlyReturn: true });
    t.same([Math.round(yield* uptime()), yield* after()], [100, "TX(1152)"]);
  }),
);

t.test("an abort tells how much was sent, unless it is synchronous", (t) =>
  onMocks(function* ({ wire }) {
    const { uart, after } = yield* opened();
    t.same(
      [yield* code(uarte.txAbort(uart)), yield* code(uarte.txAbort(uart, { sync: true }))],
      ["INVALID_STATE", "INVALID_STATE"],
    );
    for (const link of [false, true]) yield* uarte.tx(uart, room(1000), { link });
    yield* sleep(7);
    yield* uarte.txAbort(uart);
    t.equal(yield* after(), "TX(116, aborted) TX(0, aborted)");
    t.equal(
      wire()
        .match(/TX \w+/g)
        .join("")
        .replaceAll("TX ", "").length / 2,
      116,
    );
    yield* uarte.tx(uart, room(1000));
    yield* uarte.txAbort(uart, { sync: true });
    t.same([yield* uarte.txInProgress(uart), yield* after()], [false, ""]);
  }),
);

t.test("reconfigure does not look at the receiver, and uninit raises nothing", (t) =>
  onMocks(function* () {
    const { uart, after } = yield* opened(2);
    yield* uarte.rxEnable(uart);
    yield* after("ab");
    yield* uarte.reconfigure(uart, { baudRate: 9600, parity: "even" });
    t.equal(yield* after("cde"), "DONE(abcd) REQUEST");
    yield* uarte.tx(uart, room(100));
    yield* uarte.uninit(uart);
    t.same([yield* after(), yield* code(uarte.reconfigure(uart, {}))], ["", "INVALID_STATE"]);
  }),
);

t.test("an unplug aborts sending, and reception goes on when the device is back", (t) =>
  onMocks(function* ({ wiring }) {
    const { uart, after } = yield* opened(1);
    yield* uarte.rxEnable(uart);
    yield* after("ab");
    wiring("uart").inject("unplug");
    yield* uarte.tx(uart, room());
    t.equal(yield* after("", 2000), "DISCONNECTED TX(0, aborted)");
    wiring("uart").clear("unplug");
    t.same([yield* after("", 600), yield* after("cd")], ["RECONNECTED", "DONE(abcd)"]);
  }),
);

t.test("blocking: a burst survives short reads, and bytes that nobody reads are lost", (t) =>
  onMocks(function* () {
    const [uart, one] = [yield* uarte.init("uart"), room(1)];
    yield* uarte.tx(uart, bytes("lost"));
    yield* sleep(50);
    yield* uarte.tx(uart, bytes("a whole line"));
    let line = "";
    while (line.length < 12) {
      yield* uarte.rx(uart, one);
      line += Buffer.from(one);
    }
    t.equal(line, "a whole line");
    t.equal(yield* code(uarte.intTrigger(uart)), "FORBIDDEN");
  }),
);

t.test("blocking: a time-out, an abort and a line error each end a read", (t) =>
  onMocks(function* ({ wiring }) {
    const uart = yield* uarte.init("uart");
    yield* uarte.tx(uart, bytes("ab"));
    yield* Effect.timeoutOption(uarte.rx(uart, room()), 10);
    t.equal(yield* uarte.rxReady(uart), 2);
    yield* thread.create(function* () {
      t.equal(yield* code(uarte.rxReady(uart)), "BUSY");
      yield* uarte.rxAbort(uart);
    });
    t.equal(yield* code(uarte.rx(uart, room())), "FORBIDDEN");
    wiring("uart").inject("parity");
    yield* uarte.tx(uart, bytes("?"));
    t.same(
      [
        yield* code(uarte.rx(uart, room())),
        yield* uarte.errorsrc(uart),
        yield* uarte.errorsrc(uart),
      ],
      ["INTERNAL", LineErrorFlag.PARITY, 0],
    );
  }),
);

t.test("while it is unplugged, a read and a reconfigure fail, and the port still comes back", (t) =>
  onMocks(function* ({ wiring }) {
    const uart = yield* uarte.init("uart");
    wiring("uart").inject("unplug");
    yield* sleep(1);
    t.same(
      [yield* code(uarte.rx(uart, room())), yield* code(uarte.reconfigure(uart, {}))],
      ["INTERNAL", "INTERNAL"],
    );
    wiring("uart").clear("unplug");
    yield* sleep(600);
    t.equal(yield* code(uarte.tx(uart, room())), "ok");
  }),
);

t.test("settings that the port refuses leave it working with the old", (t) =>
  onBoard(testDevices("bridge"), function* () {
    const [uart, echo] = [yield* uarte.init("uart"), room(2)];
    for (const config of [{ baudRate: 300 }, { flowControl: true }])
      t.equal(yield* code(uarte.reconfigure(uart, config)), "NOT_SUPPORTED");
    yield* uarte.tx(uart, [1, 2]);
    yield* uarte.rx(uart, echo);
    t.same([...echo], [1, 2]);
  }),
);

t.test("a handler may change the rate", (t) =>
  onMocks(function* () {
    const { uart } = yield* opened(0, (_, uart) => uarte.reconfigure(uart, { baudRate: 1000 }));
    yield* uarte.tx(uart, room(1));
    yield* sleep({ at: 10 });
    yield* uarte.tx(uart, room(10), { blocking: true });
    t.equal(yield* uptime(), 110);
  }),
);
