import { gpio, ppi, sleep, spim, timer, uptime } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { faultOf, onMocks } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

const code = (call) => outcome(Effect.asVoid(call));

function* recording(config = {}) {
  const events = [];
  return [
    yield* spim.init("spi", { ...config, handler: ({ type }) => void events.push(type) }),
    events,
  ];
}

t.test("the longer side sets the length, at the bit rate", (t) =>
  onMocks(function* ({ wire }) {
    const [bus, long, short] = [
      yield* spim.init("spi", { frequency: 125_000 }),
      new Uint8Array(3),
      new Uint8Array(1),
    ];
    yield* spim.xfer(bus, { tx: [7], rx: long });
    t.equal(yield* uptime(), 0.192);
    yield* spim.xfer(bus, { tx: [1, 2], rx: short });
    t.same([[...long], [...short], wire()], [[7, 255, 255], [1], "CS+ x3 CS- CS+ x2 CS-"]);
  }),
);

t.test("select, bytes, release, not busy, DONE", (t) =>
  onMocks(function* ({ wire }) {
    const seen = [];
    const bus = yield* spim.init("spi", {
      ss: yield* gpio.output("pins", "D0", { level: true }),
      *handler() {
        seen.push(wire(), seen.length === 0 && (yield* code(spim.xfer(bus, { tx: [2] }))));
      },
    });
    wire();
    yield* spim.xfer(bus, { tx: [1] });
    t.same(
      [seen, yield* code(spim.xfer(bus, { tx: [1] })), yield* code(spim.reconfigure(bus, {}))],
      [[], "BUSY", "BUSY"],
    );
    yield* sleep(1);
    t.same(seen.slice(0, 2), ["D0=0 CS+ x1 CS- D0=1", "ok"]);
  }),
);

t.test("a held transfer waits for its task, and runs once", (t) =>
  onMocks(function* ({ wire }) {
    const [bus, events] = yield* recording();
    yield* spim.xfer(bus, { tx: [1] }, { holdXfer: true });
    yield* sleep(1);
    t.equal(wire(), "");
    for (const _ of [1, 2]) yield* ppi.trigger(yield* spim.startTask(bus));
    yield* sleep(1);
    t.same([wire(), events], ["CS+ x1 CS-", ["DONE"]]);
  }),
);

t.test("a timer repeats a transfer through both buffers, and END fires without events", (t) =>
  onMocks(function* ({ wire }) {
    const [[bus, events], tick, rx] = [
      yield* recording(),
      yield* timer.create(),
      new Uint8Array(6),
    ];
    const flags = {
      holdXfer: true,
      repeatedXfer: true,
      txPostinc: true,
      rxPostinc: true,
      noXferEvtHandler: true,
    };
    yield* spim.xfer(bus, { tx: [1, 2, 3], txLength: 1, rx, rxLength: 2 }, flags);
    t.equal(yield* code(spim.reconfigure(bus, {})), "ok", "it is not busy");
    yield* ppi.connect(yield* ppi.timerEvent(tick), yield* spim.startTask(bus));
    yield* ppi.connect(
      yield* spim.endEvent(bus),
      yield* gpio.task(yield* gpio.output("pins", "D0"), "TOGGLE"),
    );
    yield* timer.start(tick, 1, 1);
    yield* sleep(3.5);
    t.same([[...rx], events, wire("pins")], [[1, 255, 2, 255, 3, 255], [], "D0=0 D0=1 D0=0 D0=1"]);
    yield* sleep(2);
    t.same(events, ["ERROR"], "the end of the buffers stops it");
  }),
);

t.test("noXferEvtHandler leaves ss asserted, and abort releases it with no DONE", (t) =>
  onMocks(function* ({ wire }) {
    const [bus, events] = yield* recording({
      ss: yield* gpio.output("pins", "D0"),
      ssActiveHigh: true,
    });
    wire();
    yield* spim.xfer(bus, { tx: [1] }, { noXferEvtHandler: true });
    yield* sleep(1);
    t.equal(wire("pins"), "D0=1");
    const rx = new Uint8Array(1000);
    yield* spim.xfer(bus, { rx });
    yield* sleep(1);
    yield* spim.abort(bus);
    t.equal(yield* code(spim.xfer(bus, {}, { noXferEvtHandler: true, repeatedXfer: true })), "ok");
    yield* spim.abort(bus);
    yield* sleep(5);
    t.match([events.length, rx[0], wire("pins")], [0, 0, /D0=0$/]);
  }),
);

t.test("DCX is low for the command, under one select", (t) =>
  onMocks(function* ({ wire }) {
    const bus = yield* spim.init("spi");
    t.equal(yield* code(spim.xferDcx(bus, { tx: [1] }, 1)), "NOT_SUPPORTED");
    yield* spim.reconfigure(bus, { dcx: yield* gpio.output("pins", "D1") });
    wire();
    const logs = [];
    for (const length of [2, 0, 15]) {
      yield* spim.xferDcx(bus, { tx: new Uint8Array(20) }, length);
      logs.push(wire());
    }
    t.same(logs, ["D1=0 CS+ x2 D1=1 x18 CS-", "D1=1 CS+ x20 CS-", "D1=0 CS+ x20 CS-"]);
  }),
);

t.test("rates are nRF's, up to the bus's, and a refused init holds nothing", (t) =>
  onMocks(function* () {
    t.equal(yield* code(spim.init("spi", { frequency: 3_000_000 })), "INVALID_PARAM");
    t.equal(yield* code(spim.init("spi", { frequency: 32_000_000 })), "NOT_SUPPORTED");
    const bus = yield* spim.init("spi", { frequency: 16_000_000 });
    t.equal(yield* code(spim.init("spi")), "ALREADY");
    yield* spim.uninit(bus);
    t.equal(yield* code(spim.reconfigure(bus, {})), "INVALID_STATE");
  }),
);

t.test("lsb order reverses the bits on the wire, both ways", (t) =>
  onMocks(
    function* () {
      const [bus, rx] = [yield* spim.init("spi", { bitOrder: "lsb" }), new Uint8Array(3)];
      yield* spim.xfer(bus, { tx: [0x80, 0x01, 0], rx });
      t.equal(rx[2], 0x80, "the converter saw 01 80 00, and gave 1");
    },
    { spi: { target: { model: "mcp3008", reference: 1024, inputs: [1] } } },
  ),
);

t.test("what nrfx asserts is an oops", async (t) => {
  const withPins = function* () {
    return yield* spim.init("spi", {
      ss: yield* gpio.output("pins", "D0"),
      dcx: yield* gpio.output("pins", "D1"),
    });
  };
  t.match(
    await faultOf(function* () {
      yield* spim.xfer(yield* withPins(), {}, { holdXfer: true });
    }),
    /leave ss out/,
  );
  t.match(
    await faultOf(function* () {
      yield* spim.xferDcx(yield* withPins(), {}, 16);
    }),
    /from 0 to 15/,
  );
  t.match(
    await faultOf(function* () {
      yield* spim.xfer(yield* withPins(), { rx: new Uint8Array(65_536) });
    }),
    /to 65535/,
  );
});

t.test("a blocking transfer that is timed out is aborted", (t) =>
  onMocks(function* () {
    const [bus, rx] = [yield* spim.init("spi"), new Uint8Array(4000)];
    yield* Effect.timeoutOption(spim.xfer(bus, { rx }), 1);
    t.same([yield* code(spim.xfer(bus, { tx: [1] })), rx[0]], ["ok", 0]);
  }),
);
