/** For each group of a board's file: its kind of device, and how a back end makes one. */
import { ANALOG_INPUTS, GPIO_BANK, I2C_BUS, LED, LED_MATRIX, SERIAL_PORT, SPI_BUS } from "../drivers/devices.ts";
import type { AnalogPort, GpioPort, I2cPort, LedPort, MatrixPort, SerialPort, SpiPort } from "../drivers/ports.ts";
import type { ObjectType } from "../kernel/syscall/objects.ts";
import type { DeviceSpec, Group } from "./schema.ts";

export interface Ports {
  leds: LedPort;
  matrices: MatrixPort;
  i2c: I2cPort;
  spi: SpiPort;
  serial: SerialPort;
  gpio: GpioPort;
  analog: AnalogPort;
}

export type Builders<Backend, More extends unknown[] = []> = {
  readonly [Of in Group]: (spec: DeviceSpec<Of, Backend>, ...more: More) => Ports[Of];
};

export const TYPES: { readonly [Of in Group]: ObjectType<string, Ports[Of]> } = {
  leds: LED,
  matrices: LED_MATRIX,
  i2c: I2C_BUS,
  spi: SPI_BUS,
  serial: SERIAL_PORT,
  gpio: GPIO_BANK,
  analog: ANALOG_INPUTS,
};
