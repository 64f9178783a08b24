import { gpio, ppi, sleep, thread, twi, uptime } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { faultOf, onMocks } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";

const address = 0x50;
const TX = { type: "TX", address, data: [0] };
const RX = { type: "RX", address, length: 2 };

function* enabled(config?) {
  const bus = yield* twi.init("bus", config);
  yield* twi.enable(bus);
  return bus;
}

function* recording() {
  const events = [];
  return [yield* enabled({ handler: ({ type }) => void events.push(type) }), events];
}

const code = (call) => outcome(Effect.asVoid(call));

t.test("a transfer takes its bits' time, and the driver is busy meanwhile", (t) =>
  onMocks(function* () {
    const bus = yield* enabled();
    yield* twi.xfer(bus, { ...RX, length: 4 });
    t.equal(yield* uptime(), 0.47, "start, five bytes of nine bits, stop");
    yield* thread.create(twi.xfer(bus, TX));
    yield* thread.yield();
    t.same([yield* twi.isBusy(bus), yield* code(twi.xfer(bus, TX))], [true, "BUSY"]);
  }),
);

t.test("a second init is ALREADY, and another frequency is NOT_SUPPORTED", (t) =>
  onMocks(function* () {
    t.equal(yield* code(twi.init("bus", { frequency: 400_000 })), "NOT_SUPPORTED");
    const bus = yield* twi.init("bus", { frequency: 100_000 });
    t.same([yield* code(twi.init("bus")), yield* twi.initCheck(bus)], ["ALREADY", true]);
    yield* twi.uninit(bus);
    t.same([yield* twi.initCheck(bus), yield* code(twi.init("bus"))], [false, "ok"]);
  }),
);

t.test("what nrfx asserts is an oops", async (t) => {
  const cases = [
    [
      function* () {
        yield* twi.xfer(yield* twi.init("bus"), TX);
      },
      /not enabled; call twi.enable/,
    ],
    [
      function* () {
        yield* twi.xfer(yield* enabled(), { ...RX, address: 0x88 });
      },
      /7-bit address .* not 136/,
    ],
    [
      function* () {
        yield* twi.xfer(yield* enabled(), { ...RX, length: 8193 });
      },
      /from 1 to 8192/,
    ],
    [
      function* () {
        yield* twi.xfer(yield* enabled(), TX, { noStop: true });
      },
      /one of 'txNoStop'/,
    ],
    [
      function* () {
        const bus = yield* enabled();
        yield* twi.uninit(bus);
        yield* twi.enable(bus);
      },
      /not initialised/,
    ],
    [
      function* () {
        yield* twi.enable(twi.init("bus"));
      },
      /is a yield\* missing/,
    ],
  ];
  for (const [body, message] of cases) t.match(await faultOf(body), message);
});

t.test("the handler runs later, with the driver free, and two halves raise one event", (t) =>
  onMocks(function* ({ wire }) {
    const seen = [];
    const bus = yield* enabled({
      *handler({ type, data, transfer }) {
        seen.push([
          type,
          transfer.type,
          [...data],
          yield* twi.isBusy(bus),
          yield* twi.dataCount(bus),
        ]);
        if (seen.length === 1)
          yield* twi.xfer(bus, { type: "TXRX", address, data: [4], length: 2 });
      },
    });
    yield* twi.xfer(bus, { type: "TXTX", address, data: [0], secondData: [4, 8, 9] });
    t.same(seen, []);
    yield* sleep(5);
    t.same(seen, [
      ["DONE", "TXTX", [], false, 3],
      ["DONE", "TXRX", [8, 9], false, 2],
    ]);
    t.equal(wire(), "S 50 W1 Sr 50 W3 P S 50 W1 Sr 50 R2 P");
  }),
);

t.test("disable drops a transfer with no event", (t) =>
  onMocks(function* () {
    const [bus, events] = yield* recording();
    yield* twi.xfer(bus, TX);
    yield* twi.disable(bus);
    t.equal(yield* twi.isBusy(bus), false);
    yield* sleep(5);
    t.same(events, []);
  }),
);

t.test("txNoStop leads to a repeated start, and suspend continues the message", (t) =>
  onMocks(function* ({ wire }) {
    const bus = yield* enabled();
    yield* twi.xfer(bus, TX, { txNoStop: true });
    yield* twi.xfer(bus, { ...TX, data: [1] }, { suspend: true });
    t.equal(yield* code(twi.xfer(bus, RX)), "INVALID_STATE");
    yield* twi.xfer(bus, { ...TX, data: [2, 3] });
    t.equal(wire(), "S 50 W1 Sr 50 W3 P");
    t.equal(yield* code(twi.xfer(bus, RX, { txNoStop: true })), "NOT_SUPPORTED");
    t.equal(yield* code(twi.xfer(bus, RX, { suspend: true })), "NOT_SUPPORTED");
  }),
);

t.test("a read after a suspended write is INVALID_STATE before it is BUSY", (t) =>
  onMocks(function* () {
    const [bus] = yield* recording();
    yield* twi.xfer(bus, TX, { suspend: true });
    t.same(
      [yield* code(twi.xfer(bus, RX)), yield* code(twi.xfer(bus, TX))],
      ["INVALID_STATE", "BUSY"],
    );
  }),
);

t.test("noXferEvtHandler hides only DONE, leaves the driver free, and STOPPED still fires", (t) =>
  onMocks(function* ({ wire }) {
    const [bus, events] = yield* recording();
    yield* ppi.connect(
      yield* twi.stoppedEvent(bus),
      yield* gpio.task(yield* gpio.output("pins", "D0"), "TOGGLE"),
    );
    for (const to of [address, 0x20])
      yield* twi.xfer(bus, { ...TX, address: to }, { noXferEvtHandler: true });
    t.equal(yield* twi.isBusy(bus), false);
    yield* sleep(5);
    t.same([events, wire("pins")], [["ADDRESS_NACK"], "D0=0 D0=1 D0=0"]);
  }),
);

for (const [fault, error, event, log] of [
  ["nack", "ANACK", "ADDRESS_NACK", "S 50 NACK P"],
  ["data_nack", "DNACK", "DATA_NACK", "S 50 W1 NACK P"],
  ["overrun", "OVERRUN", "OVERRUN", "S 50 W1 Sr 50 R2 P"],
  ["stuck", "INTERNAL", "BUS_ERROR", ""],
  ["unplug", "INTERNAL", "BUS_ERROR", ""],
]) {
  t.test(`${fault} is ${error}, or the event ${event}, and the rest is skipped`, (t) =>
    onMocks(function* ({ wiring, wire }) {
      const transfer = { ...TX, ...RX, type: "TXRX" };
      const blocking = yield* enabled();
      wiring("bus").inject(fault);
      t.same([yield* code(twi.xfer(blocking, transfer)), wire()], [error, log]);
      wiring("bus").clear(fault);
      yield* twi.uninit(blocking);
      const [bus, events] = yield* recording();
      wiring("bus").inject(fault);
      t.equal(yield* code(twi.xfer(bus, transfer)), "ok");
      yield* sleep(5);
      t.same(events, [event]);
    }),
  );
}

t.test("recovery frees a stuck bus, but only without a driver", (t) =>
  onMocks(function* ({ wiring, wire }) {
    const bus = yield* enabled();
    wiring("bus").inject("stuck");
    t.equal(yield* code(twi.busRecover("bus")), "INVALID_STATE");
    yield* twi.uninit(bus);
    yield* twi.busRecover("bus");
    t.same([wire(), yield* code(twi.xfer(yield* enabled(), TX))], ["SCL x9 P", "ok"]);
  }),
);

t.test("a blocking transfer that is timed out still ends in order", (t) =>
  onMocks(function* ({ wire }) {
    const bus = yield* enabled();
    yield* Effect.timeoutOption(twi.xfer(bus, { ...RX, length: 100 }), 1);
    t.equal(yield* twi.isBusy(bus), true);
    yield* sleep(10);
    t.same([yield* twi.isBusy(bus), wire()], [false, "S 50 R100 P"]);
  }),
);
