import { renameSync } from "node:fs";
import type { Test } from "tap";
import { LinuxAnalog } from "../../drivers/linux/analog.ts";
import { LinuxGpio } from "../../drivers/linux/gpio.ts";
import { LinuxI2c } from "../../drivers/linux/i2c.ts";
import { LinuxLed } from "../../drivers/linux/led.ts";
import { LinuxSerialPort } from "../../drivers/linux/serial.ts";
import { LinuxSpi } from "../../drivers/linux/spi.ts";
import { CHIP, ECHO_UART, failure, I2C, LEDS, SPI } from "./guest.ts";

const NOBODY = 65_534;

export async function unreachableCases(t: Test) {
  const i2c = new LinuxI2c(I2C, 100_000);
  const spi = new LinuxSpi(SPI, 1_000_000);
  const serial = new LinuxSerialPort(ECHO_UART, 9600);

  await t.test("a missing node names the fix, and is tried again", async (t) => {
    for (const [port, path, fix] of [
      [i2c, I2C, "run modprobe i2c-dev"],
      [spi, SPI, "run modprobe spidev"],
      [serial, ECHO_UART, "plug the device in"],
    ] as const) {
      renameSync(path, "/dev/hidden");
      const message = await failure(port.check());
      renameSync("/dev/hidden", path);
      t.match(message, `INTERNAL: ${path} does not exist; ${fix}`);
      t.equal(await failure(port.check()), "ok");
    }
  });

  await t.test("so does a wrong name", async (t) => {
    for (const [port, message] of [
      [new LinuxGpio("/dev/gpiochip9", {}, {}), /gpiochip9 does not exist; load/],
      [new LinuxGpio("absent", {}, {}), /absent does not exist; load/],
      [new LinuxAnalog("absent", {}), /absent does not exist; load/],
      [new LinuxLed([["/a", "/b", "/c"]]), /tried \/a\); compare/],
      [new LinuxI2c("/dev/null", 100_000), /another kind of device/],
      [new LinuxSpi("/dev/null", 100_000), /name it as \/dev\/spidev/],
      [new LinuxSerialPort("/proc/version", 9600), /no serial device/],
    ] as const)
      t.match(await failure(port.check()), message);
  });

  await t.test("and a missing permission", async (t) => {
    const ports = [
      [i2c, "i2c"],
      [spi, "spi"],
      [serial, "dialout"],
      [new LinuxGpio(CHIP, {}, {}), "gpiod"],
      [new LinuxGpio("wiring", {}, {}), "gpiod"],
      [new LinuxLed([LEDS]), "gpiod"],
    ] as const;
    // There is no way back to root, so this is the last test.
    process.setgid(NOBODY);
    process.setuid(NOBODY);
    for (const [port, group] of ports)
      t.match(
        await failure(port.check()),
        new RegExp(`may not be opened; add this user .*${group}`),
      );
  });
}
