/** The drivers on the Linux back ends. */
import { existsSync } from "node:fs";
import { msgq, uarte } from "brezza";
import t from "tap";
import { ANALOG_INPUTS, GPIO_BANK, I2C_BUS, SERIAL_PORT, SPI_BUS } from "../../drivers/devices.ts";
import { LinuxAnalog } from "../../drivers/linux/analog.ts";
import { LinuxGpio } from "../../drivers/linux/gpio.ts";
import { LinuxI2c } from "../../drivers/linux/i2c.ts";
import { LinuxSerialPort } from "../../drivers/linux/serial.ts";
import { LinuxSpi } from "../../drivers/linux/spi.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { namedObject } from "../../kernel/syscall/objects.ts";
import { contracts } from "../drivers/contract/suites.ts";
import { onKernel } from "../support/kernel.ts";
import { CHIP, ECHO_UART, I2C, plugUsb, SPI, USB_UART, until, wire } from "./guest.ts";

const PATIENCE = "20 seconds";

const devices = [
  namedObject("bus", I2C_BUS, new LinuxI2c(I2C, 100_000)),
  namedObject("spi", SPI_BUS, new LinuxSpi(SPI, 8_000_000)),
  namedObject("pins", GPIO_BANK, new LinuxGpio(CHIP, { D2: 2, D3: 3, D4: 4, D5: 5 }, {})),
  namedObject("analog", ANALOG_INPUTS, new LinuxAnalog("ads1015", { A0: 0 })),
  namedObject("uart", SERIAL_PORT, new LinuxSerialPort(ECHO_UART, 115_200)),
  namedObject("usb", SERIAL_PORT, new LinuxSerialPort(USB_UART, 115_200)),
];

function run(body) {
  const prepare = (kernel: Kernel) => {
    for (const device of devices) kernel.publish(device);
  };
  return onKernel(() => body(wire), { virtualTime: false, privilege: "user", prepare });
}

t.test("contracts", (t) => contracts(t, { run, volts: 1.5 }));

t.test("a USB serial port is reopened when it is plugged in again", async (t) => {
  await until(() => existsSync(USB_UART));
  await run(function* () {
    const events = yield* msgq.create({ maxMsgs: 16 });
    const uart = yield* uarte.init("usb", { handler: ({ type }) => msgq.put(events, type, 0) });
    plugUsb(false);
    t.equal(yield* msgq.get(events, PATIENCE), "DISCONNECTED");
    plugUsb(true);
    t.equal(yield* msgq.get(events, PATIENCE), "RECONNECTED");

    const received = new Uint8Array(3);
    yield* uarte.rx(uart, received);
    yield* uarte.tx(uart, Uint8Array.of(1, 2, 3));
    while ((yield* msgq.get(events, PATIENCE)) !== "RX_DONE");
    t.same([...received], [1, 2, 3]);
  });
});
