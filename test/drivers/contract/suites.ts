/** What every back end of a port must do, seen through the drivers. Nothing here asserts a time. */
import { gpio, msgq, saadc, sleep, spim, twi, uarte } from "brezza";
import * as Effect from "effect/Effect";
import type { Test } from "tap";
import { outcome } from "../../support/kernel.ts";

/**
 * A board with these devices:
 * - `bus`: I2C. 0x50 is 256 registers behind a pointer byte, 0x51 refuses data, and 0x20 is absent.
 * - `spi`: what is sent comes back.
 * - `pins`: D2 is wired to D3, and D4 to D5. A pair that nobody drives follows its pull.
 * - `analog`: input A0 is at `volts`, which is between 0.5 and 3.
 * - `uart`: its far end echoes.
 */
export interface Fixture {
  /** Runs the generator as a user thread that may use them. `wire` takes a bus's log so far, joined by spaces. */
  run(body: (wire: (device: "bus" | "spi") => string) => Generator): Promise<unknown>;
  volts: number;
}

const PATIENCE = "20 seconds";
const counting = (length: number) =>
  Uint8Array.from({ length }, (_, index) => index * 7 + (index >> 8));

function* enabledBus() {
  const bus = yield* twi.init("bus");
  yield* twi.enable(bus);
  return bus;
}

async function i2c(t: Test, { run }: Fixture) {
  await t.test("a register read has a repeated start, in one transfer or two", (t) =>
    run(function* (wire) {
      const [bus, address] = [yield* enabledBus(), 0x50];
      yield* twi.xfer(bus, { type: "TX", address, data: [16, ...counting(40)] });
      wire("bus");
      t.same(yield* twi.xfer(bus, { type: "TXRX", address, data: [16], length: 40 }), counting(40));
      t.equal(wire("bus"), "S 50 W1 Sr 50 R40 P");
      yield* twi.xfer(bus, { type: "TX", address, data: [17] }, { txNoStop: true });
      t.same([...(yield* twi.xfer(bus, { type: "RX", address, length: 2 }))], [7, 14]);
      t.equal(wire("bus"), "S 50 W1 Sr 50 R2 P");
      yield* twi.xfer(bus, { type: "TXTX", address, data: [0], secondData: [1, 2] });
      t.equal(wire("bus"), "S 50 W1 Sr 50 W2 P");
    }),
  );
  await t.test("refusals are told apart, and leave the bus usable", (t) =>
    run(function* () {
      const bus = yield* enabledBus();
      const write = (address) =>
        outcome(Effect.asVoid(twi.xfer(bus, { type: "TX", address, data: [0] })));
      t.same(
        [yield* write(0x20), yield* write(0x51), yield* write(0x50)],
        ["ANACK", "DNACK", "ok"],
      );
    }),
  );
}

async function spi(t: Test, { run }: Fixture) {
  await t.test("the select is held over 8 kB", (t) =>
    run(function* (wire) {
      const [bus, tx, rx] = [yield* spim.init("spi"), counting(8192), new Uint8Array(8192)];
      wire("spi");
      yield* spim.xfer(bus, { tx, rx });
      t.equal(Buffer.compare(rx, tx), 0);
      const log = wire("spi");
      t.match(log, /^CS\+( x\d+)+ CS-$/);
      t.equal(
        log
          .match(/\d+/g)
          .map(Number)
          .reduce((a, b) => a + b),
        8192,
      );
    }),
  );
  await t.test("the over-read character fills a short TX", (t) =>
    run(function* () {
      const [bus, rx] = [
        yield* spim.init("spi", { orc: 0xa5, mode: 3, frequency: 1_000_000 }),
        new Uint8Array(3),
      ];
      yield* spim.xfer(bus, { tx: [1], rx });
      t.same([...rx], [1, 0xa5, 0xa5]);
    }),
  );
}

async function pins(t: Test, { run }: Fixture) {
  await t.test("an input follows an output, or else its pull", (t) =>
    run(function* () {
      const output = yield* gpio.output("pins", "D2", { level: true });
      const input = yield* gpio.input("pins", "D3");
      const levels = [yield* gpio.read(input)];
      yield* gpio.write(output, false);
      levels.push(yield* gpio.read(input));
      for (const pull of ["up", "down"]) {
        const pulled = yield* gpio.input("pins", "D5", { pull });
        levels.push(yield* gpio.read(pulled));
        yield* gpio.uninit(pulled);
      }
      t.same(levels, [true, false, true, false]);
    }),
  );
  for (const [edges, expected] of Object.entries({ both: "1010101010", rising: "11111" })) {
    await t.test(`ten quick edges, watched as ${edges}`, (t) =>
      run(function* () {
        const seen = yield* msgq.create({ maxMsgs: 16 });
        const output = yield* gpio.output("pins", "D2");
        yield* gpio.input("pins", "D3", {
          edges,
          handler: ({ level }) => msgq.put(seen, Number(level), 0),
        });
        for (let edge = 0; edge < 10; edge++) yield* gpio.write(output, edge % 2 === 0);
        let levels = "";
        while (levels.length < expected.length) levels += yield* msgq.get(seen, PATIENCE);
        yield* sleep(50);
        t.same([levels, yield* msgq.numUsed(seen)], [expected, 0]);
      }),
    );
  }
}

async function analog(t: Test, { run, volts }: Fixture) {
  await t.test("a sample is the input's voltage", (t) =>
    run(function* () {
      const [converter, samples] = [yield* saadc.init("analog"), new Int16Array(1)];
      yield* saadc.channelsConfig(converter, [{ index: 0, pinP: "A0" }]);
      yield* saadc.simpleModeSet(converter, { channels: [0], resolution: 12 });
      yield* saadc.bufferSet(converter, samples);
      yield* saadc.modeTrigger(converter);
      t.ok(Math.abs(samples[0] - (volts / 3.6) * 4096) < 2, `${samples[0]} for ${volts} V`);
    }),
  );
}

async function serial(t: Test, { run }: Fixture) {
  await t.test("every byte value comes back, also after a second init", (t) =>
    run(function* () {
      for (const baudRate of [57_600, 9600]) {
        const [uart, received] = [yield* uarte.init("uart", { baudRate }), new Uint8Array(300)];
        const both = Effect.all([uarte.rx(uart, received), uarte.tx(uart, counting(300))], {
          concurrency: 2,
        });
        yield* Effect.timeout(both, PATIENCE);
        t.same(received, counting(300));
        yield* uarte.uninit(uart);
      }
    }),
  );
}

export async function contracts(t: Test, fixture: Fixture) {
  for (const [port, suite] of Object.entries({ i2c, spi, gpio: pins, analog, serial }))
    await t.test(port, (t) => suite(t, fixture));
}
