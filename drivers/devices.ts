/** The kinds of device that a board gives names to. */
import type { ObjectType } from "../kernel/syscall/objects.ts";
import type {
  AnalogPort,
  GpioPort,
  I2cPort,
  LedPort,
  MatrixPort,
  SerialPort,
  SpiPort,
} from "./ports.ts";

export const I2C_BUS: ObjectType<"I2C bus", I2cPort> = { kind: "I2C bus" };
export const SPI_BUS: ObjectType<"SPI bus", SpiPort> = { kind: "SPI bus" };
export const SERIAL_PORT: ObjectType<"serial port", SerialPort> = { kind: "serial port" };
export const GPIO_BANK: ObjectType<"GPIO bank", GpioPort> = { kind: "GPIO bank" };
export const ANALOG_INPUTS: ObjectType<"analog bank", AnalogPort> = { kind: "analog bank" };
export const LED: ObjectType<"LED", LedPort> = { kind: "LED" };
export const LED_MATRIX: ObjectType<"LED matrix", MatrixPort> = { kind: "LED matrix" };
