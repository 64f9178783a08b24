import { hs300x, sleep, thread, twi, uptime } from "brezza";
import * as Effect from "effect/Effect";
import t from "tap";
import { MockHs300x } from "../../drivers/mock/hs300x.ts";
import { MockI2c } from "../../drivers/mock/i2c.ts";
import { I2C_BUS } from "../../drivers/port-calls.ts";
import { namedObject } from "../../kernel/syscall/objects.ts";
import { onKernel, outcome } from "../support/kernel.ts";

function onBus(body, { temperature = 25, ...options } = {}) {
  const written = [];
  const prepare = (kernel) => {
    const targets = new Map([
      [
        0x44,
        new MockHs300x(
          kernel.clock,
          () => temperature,
          () => 50,
        ),
      ],
      [
        0x10,
        {
          write: (bytes) => written.push([...bytes]) > 0,
          read: (length) => new Uint8Array(length).fill(7),
        },
      ],
      [0x11, { write: () => false, read: () => new Uint8Array() }],
    ]);
    kernel.publish(namedObject("bus", I2C_BUS, new MockI2c("bus", 100_000, targets)));
  };
  return onKernel(
    function* () {
      const bus = yield* twi.init("bus");
      yield* twi.enable(bus);
      yield* body(bus, written);
    },
    { prepare, privilege: "user", ...options },
  );
}

t.test("the four transfer types move their bytes", (t) =>
  onBus(function* (bus, written) {
    yield* twi.xfer(bus, { type: "TX", address: 0x10, data: [1] });
    yield* twi.xfer(bus, {
      type: "TXTX",
      address: 0x10,
      data: [2],
      secondData: Uint8Array.of(3, 4),
    });
    t.same([...(yield* twi.xfer(bus, { type: "RX", address: 0x10, length: 1 }))], [7]);
    t.same(
      [...(yield* twi.xfer(bus, { type: "TXRX", address: 0x10, data: [5], length: 2 }))],
      [7, 7],
    );
    t.same(written, [[1], [2], [3, 4], [5]]);
  }),
);

t.test("a transfer takes its bits' time, and two instances take turns", (t) =>
  onBus(function* (bus) {
    const other = yield* twi.init("bus");
    yield* twi.enable(other);
    const read = (instance) => twi.xfer(instance, { type: "RX", address: 0x10, length: 4 });
    yield* read(bus);
    t.equal(yield* uptime(), 0.47, "start, five bytes of nine bits, stop");
    yield* Effect.all([read(bus), read(other)], { concurrency: 2 });
    t.equal(yield* uptime(), 1.41);
  }),
);

t.test("refusals and misuse have nrfx's codes", (t) =>
  onBus(function* (bus) {
    const write = (address) => outcome(twi.xfer(bus, { type: "TX", address, data: [0] }));
    t.equal(yield* write(0x50), "ANACK");
    t.equal(yield* write(0x11), "DNACK");
    yield* thread.create(write(0x10));
    yield* thread.yield();
    t.same([yield* twi.isBusy(bus), yield* write(0x10)], [true, "BUSY"]);
    yield* sleep(1);
    yield* twi.disable(bus);
    t.equal(yield* write(0x10), "INVALID_STATE");
  }),
);

t.test("an 8-bit address is an oops", async (t) => {
  const { faults } = await onBus((bus) => twi.xfer(bus, { type: "RX", address: 0x88, length: 1 }), {
    mayFault: true,
  });
  t.match(faults, [/7-bit address must be a whole number from 0 to 127, not 136/]);
});

t.test("the HS300x marks a result stale until its conversion is over, and once it was read", (t) =>
  onBus(function* (bus) {
    const fetch = Effect.map(twi.xfer(bus, { type: "RX", address: 0x44, length: 4 }), (bytes) =>
      Buffer.from(bytes).toString("hex"),
    );
    yield* twi.xfer(bus, { type: "TX", address: 0x44, data: [] });
    yield* sleep(33);
    t.equal(yield* fetch, "40000000");
    yield* sleep(1);
    t.equal(yield* fetch, "200064d8", "50 % is 8192, and 25 °C is 6454 shifted by two");
    t.equal(yield* fetch, "600064d8");
  }),
);

for (const [temperature, expected] of [
  [-40, -40],
  [21.37, 21.37],
  [200, 125],
]) {
  t.test(`the HS300x driver reads ${expected} °C in a room at ${temperature}`, (t) =>
    onBus(
      function* (bus) {
        const climate = yield* hs300x.measure(bus);
        t.ok(Math.abs(climate.temperature - expected) < 0.006);
        t.ok(Math.abs(climate.humidity - 50) < 0.004);
      },
      { temperature },
    ),
  );
}
