import { LinuxAnalog } from "../drivers/linux/analog.ts";
import { LinuxGpio } from "../drivers/linux/gpio.ts";
import { LinuxI2c } from "../drivers/linux/i2c.ts";
import { LinuxLed } from "../drivers/linux/led.ts";
import { LinuxSerialPort } from "../drivers/linux/serial.ts";
import { LinuxSpi } from "../drivers/linux/spi.ts";
import { USUAL_SERIAL } from "../drivers/ports.ts";
import type { Builders } from "./builders.ts";
import type { BoardSpec } from "./schema.ts";

/** Nothing is opened until an app asks for it. The schema allows no matrix here. */
export function linuxBuilders(reserved: BoardSpec["reserved_lines"]): Builders<"linux"> {
  return {
    leds: ({ sets }) => new LinuxLed(sets),
    matrices: (impossible) => impossible,
    i2c: ({ device, frequency }) => new LinuxI2c(device, frequency),
    spi: ({ device, max_frequency }) => new LinuxSpi(device, max_frequency),
    serial: ({ device }) => new LinuxSerialPort(device, USUAL_SERIAL.baudRate),
    gpio: ({ chip, lines }) => new LinuxGpio(chip, lines, reserved),
    analog: ({ name, inputs, millivolts_per_count }) =>
      new LinuxAnalog(name, inputs, millivolts_per_count ?? undefined),
  };
}
