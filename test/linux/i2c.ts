import { readdirSync } from "node:fs";
import * as Effect from "effect/Effect";
import type { Test } from "tap";
import { LinuxI2c } from "../../drivers/linux/i2c.ts";
import { failure, I2C, openFiles, run, textOf, wire } from "./guest.ts";

const write = (address: number, ...bytes: number[]) => ({ address, write: Uint8Array.from(bytes) });
const read = (address: number, length: number) => ({ address, read: length });

export async function i2cCases(t: Test) {
  const bus = new LinuxI2c(I2C, 100_000);

  await t.test("the reads of one transaction are joined", async (t) => {
    await run(bus.transfer([write(0x50, 0, 1, 2, 3, 4)]));
    wire("bus");
    const bytes = await run(
      bus.transfer([write(0x50, 2), read(0x50, 2), write(0x50, 0), read(0x50, 1)]),
    );
    t.same([...bytes], [3, 4, 1]);
    t.equal(wire("bus"), "S 50 W1 Sr 50 R2 Sr 50 W1 Sr 50 R1 P");
    t.notOk(openFiles().includes(I2C));
  });

  await t.test("a kernel driver's address is refused, anywhere in a transaction", async (t) => {
    t.match(
      await failure(bus.transfer([write(0x50, 0), read(0x48, 2)])),
      /^BUSY: a kernel driver owns 0x48/,
    );
    t.equal(wire("bus"), "");
    t.match(await failure(bus.recover()), /^NOT_SUPPORTED/);
  });

  await t.test("a stuck bus holds up later transfers, and not the event loop", async (t) => {
    const stuck = failure(bus.transfer([write(0x52, 0)]));
    const dropped = Effect.runFork(bus.transfer([write(0x50, 1, 2, 3)]));
    const later = run(bus.transfer([write(0x50, 0)]));
    dropped.interruptUnsafe();
    const glimpses: string[] = [];
    const watching = setInterval(() => glimpses.push(wire("bus")), 1);
    t.match(await stuck, /^INTERNAL: the bus is stuck at 0x52/);
    await later;
    clearInterval(watching);
    const log = [...glimpses, wire("bus")].filter(Boolean);
    t.equal(log[0], "S 52 W1", "a timer ran in the middle of the transaction");
    t.equal(log.join(" "), "S 52 W1 NACK P S 50 W1 P");
  });

  await t.test("an SMBus-only adapter does what SMBus can express", async (t) => {
    const name = readdirSync("/sys/class/i2c-dev").find((name) =>
      textOf(`/sys/class/i2c-dev/${name}/name`).includes("stub"),
    );
    const smbus = new LinuxI2c(`/dev/${name}`, 100_000);
    const transfer = async (...messages) => [...(await run(smbus.transfer(messages)))];
    await run(smbus.check());
    for (const length of [1, 2, 3, 32]) {
      const data = Array.from({ length }, (_, index) => length + index);
      await transfer(write(0x40, 8, ...data));
      t.same(await transfer(write(0x40, 8), read(0x40, length)), data);
    }
    await transfer(write(0x40, 9));
    t.same(await transfer(read(0x40, 1)), [33]);
    t.equal(await failure(smbus.transfer([write(0x40)])), "ok");
    t.match(await failure(smbus.transfer([write(0x41)])), /^ANACK/);
    for (const messages of [
      [read(0x40, 2)],
      [write(0x40, ...new Uint8Array(34))],
      [write(0x40, 0), read(0x40, 33)],
      [write(0x40, 0, 0), read(0x40, 1)],
      [write(0x40, 0), read(0x41, 1)],
      [write(0x40, 0), write(0x40, 1)],
    ])
      t.match(await failure(smbus.transfer(messages)), /^NOT_SUPPORTED: .* only knows SMBus/);
  });
}
