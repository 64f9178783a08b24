import { randomBytes } from "node:crypto";
import type { Test } from "tap";
import { LinuxSpi } from "../../drivers/linux/spi.ts";
import { failure, openFiles, run, SPI, textOf, wire } from "./guest.ts";

export async function spiCases(t: Test) {
  const bus = new LinuxSpi(SPI, 8_000_000);
  const transfer = (bytes: Uint8Array, settings = {}) =>
    bus.transfer(bytes, { frequency: 1_000_000, mode: 0, keepSelected: false, ...settings });

  await t.test("long transfers are split under one select, and do not mix", async (t) => {
    const sent = [randomBytes(8193), randomBytes(4097)];
    wire("spi");
    const received = await Promise.all(sent.map((bytes) => run(transfer(bytes))));
    t.equal(Buffer.compare(Buffer.concat(received), Buffer.concat(sent)), 0);
    t.equal(wire("spi"), "CS+ x4096 x4096 x1 CS- CS+ x4096 x1 CS-");
  });

  await t.test("nor do those of two selects on one bus", async (t) => {
    const settings = { frequency: 1_000_000, mode: 0, keepSelected: false } as const;
    const ports = [bus, new LinuxSpi("/dev/spidev0.1", 8_000_000)];
    await Promise.all(ports.map((port) => run(port.transfer(new Uint8Array(65_535), settings))));
    t.match(wire("spi"), /^(CS\+ (x4096 ){15}x4095 CS- ?){2}$/);
  });

  await t.test("a held select lasts until a transfer of no bytes", async (t) => {
    await run(transfer(new Uint8Array()));
    await run(transfer(Uint8Array.of(1), { keepSelected: true }));
    await run(transfer(Uint8Array.of(2, 3), { keepSelected: true }));
    t.match(await failure(transfer(Uint8Array.of(4), { mode: 1 })), /^INVALID_STATE/);
    t.equal(wire("spi"), "CS+ x1 x2");
    await run(transfer(new Uint8Array()));
    t.equal(wire("spi"), "CS-");
    t.notOk(openFiles().includes(SPI));
  });

  await t.test("mode and frequency reach the controller", async (t) => {
    for (const [mode, frequency] of [
      [3, 250_000],
      [1, 4_000_000],
      [0, 125_000],
    ]) {
      await run(transfer(Uint8Array.of(0), { mode, frequency }));
      const seen = ["mode", "hertz"].map((name) =>
        Number(textOf(`/sys/module/wiring/parameters/spi_${name}`)),
      );
      t.same(seen, [mode, frequency]);
    }
    t.match(
      await failure(transfer(Uint8Array.of(0), { frequency: 10 })),
      /^NOT_SUPPORTED: .* 10 Hz/,
    );
  });
}
