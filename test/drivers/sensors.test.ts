import { gps, hs300x, lsm6dsox, mcp3008, sleep, spim, twi, uptime } from "brezza";
import * as Effect from "effect/Effect";
import fc from "fast-check";
import t from "tap";
import { NmeaReader } from "../../drivers/sensors/nmea.ts";
import { onBoard, onMocks, testDevices } from "../support/board.ts";
import { outcome } from "../support/kernel.ts";
import { chunked, holds } from "../support/property.ts";

const isNear = (actual, expected, by) =>
  [actual].flat().every((value, index) => Math.abs(value - [expected].flat()[index]) < by);

function onBus(target, body, backend = "mock") {
  return onBoard(testDevices(backend, { bus: { targets: [target] } }), function* () {
    const bus = yield* twi.init("bus");
    yield* twi.enable(bus);
    yield* body(bus);
  });
}

t.test("the HS300x marks a result stale until its conversion is over, and once it was read", (t) =>
  onBus({ model: "hs300x", temperature: 25, humidity: 50 }, function* (bus) {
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

for (const [temperature, expected, backend] of [
  [-40, -40],
  [21.37, 21.37, "bridge"],
  [200, 125],
]) {
  t.test(`the HS300x driver reads ${expected} °C in a room at ${temperature}`, (t) =>
    onBus(
      { model: "hs300x", temperature, humidity: 50 },
      function* (bus) {
        const climate = yield* hs300x.measure(bus);
        t.ok(isNear([climate.temperature, climate.humidity], [expected, 50], 0.006));
      },
      backend,
    ),
  );
}

t.test("the LSM6DSOX is set up by its registers, and gives a sample at its rate", (t) =>
  onBus(
    { model: "lsm6dsox", acceleration: [0.5, -1, 9], rotation: [7, 0, -700], temperature: 26 },
    function* (bus) {
      const read = (register, length) =>
        Effect.map(
          twi.xfer(bus, { type: "TXRX", address: 0x6a, data: [register], length }),
          (bytes) => Buffer.from(bytes).toString("hex"),
        );
      const sensor = yield* lsm6dsox.init(bus);
      t.equal(yield* read(0x0f, 4), "6c484c44", "its identity; 104 Hz with 4 g, and with 2000 °/s");
      const { acceleration, rotation, temperature } = yield* lsm6dsox.measure(sensor);
      t.ok(
        isNear([...acceleration, temperature], [0.5, -1, 3.998, 26], 0.001) &&
          isNear(rotation, [7, 0, -700], 0.05),
      );
      t.equal(
        yield* read(0x20, 10),
        "000164000000f0d80210",
        "256 a degree, 70 m°/s and 0.122 mg a count",
      );
      const start = yield* uptime();
      for (let n = 0; n < 104; n++) yield* lsm6dsox.measure(sensor);
      t.ok(isNear((yield* uptime()) - start, 1000, 10));
    },
  ),
);

t.test("another chip is not taken for an LSM6DSOX", (t) =>
  onBus({ model: "registers", address: 0x6a }, function* (bus) {
    t.same(
      [yield* outcome(lsm6dsox.init(bus)), yield* outcome(lsm6dsox.init(bus, { rate: 100 }))],
      ["NOT_SUPPORTED", "INVALID_PARAM"],
    );
  }),
);

t.test("the MCP3008 reads each channel, wherever the start bit is", (t) =>
  onMocks(
    function* () {
      const [bus, rx] = [yield* spim.init("spi", { frequency: 1_000_000 }), Buffer.alloc(3)];
      t.same(
        yield* Effect.forEach([0, 1, 2, 7, 8], (channel) => outcome(mcp3008.read(bus, channel))),
        [512, 1023, 256, 0, "INVALID_PARAM"],
      );
      yield* spim.xfer(bus, { tx: [0b1_0_001_000, 0, 0], rx });
      t.equal((rx.readUIntBE(0, 3) >> 7) & 0x3ff, 768, "channel 1 less channel 0");
    },
    { spi: { target: { model: "mcp3008", reference: 4, inputs: [2, 5, 1] } } },
  ),
);

const PLACE = {
  uart: { target: { model: "gps", latitude: -33.8568, longitude: -70.5, altitude: 520 } },
};

t.test("a GPS gives a fix each second, also after line errors", (t) =>
  onMocks(function* ({ wiring }) {
    const receiver = yield* gps.init("uart");
    const first = yield* gps.read(receiver);
    t.ok(
      isNear(
        [first.latitude, first.longitude, first.altitude, first.satellites],
        [-33.8568, -70.5, 520, 8],
        1e-5,
      ),
    );
    wiring("uart").inject("framing");
    t.equal(yield* outcome(gps.read(receiver, 2500)), "TIMEOUT");
    wiring("uart").clear("framing");
    const seconds = yield* Effect.forEach([1, 2, 3, 4], () =>
      Effect.map(gps.read(receiver), ({ time }) => (time - first.time) / 1000),
    );
    t.same(seconds, [3, 4, 5, 6]);
  }, PLACE),
);

t.test("a GPS at another rate gives nothing", (t) =>
  onMocks(function* () {
    t.equal(yield* outcome(gps.read(yield* gps.init("uart", { baudRate: 4800 }), 5000)), "TIMEOUT");
  }, PLACE),
);

const RMC = "$GNRMC,081530.50,A,4504.2180,N,00741.2140,E,10.0,84.4,230326,,,A*";
const sentence = Buffer.from(
  `${RMC}${[...Buffer.from(RMC.slice(1, -1))].reduce((a, b) => a ^ b).toString(16)}\r\n`,
);

t.test(
  "a sentence is read after any noise, in any chunks, and never with a bit changed",
  async (t) => {
    t.match(new NmeaReader().push(sentence), [
      {
        latitude: 45 + (4504.218 % 100) / 60,
        speed: 10 * (1852 / 3600),
        time: new Date("2026-03-23T08:15:30.5Z"),
      },
    ]);
    const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
    const property = fc.property(
      fc.uint8Array({ maxLength: 400, size: "max" }),
      sizes,
      fc.nat(RMC.length - 1),
      fc.nat(7),
      (noise, sizes, at, bit) => {
        const damaged = Buffer.from(sentence);
        damaged[at] ^= 1 << bit;
        const reader = new NmeaReader();
        return (
          chunked(Buffer.concat([noise, Buffer.from("\n"), damaged, sentence]), sizes).flatMap(
            (chunk) => reader.push(chunk),
          ).length === 1
        );
      },
    );
    t.ok(await holds(property, 1000));
  },
);
