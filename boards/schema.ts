/** board.yaml: a board's devices, by the names that apps use. */
import * as v from "valibot";
import { HS300X_ADDRESS } from "../drivers/sensors/hs300x.ts";
import {
  byValue,
  choice,
  closedMap,
  decimal,
  described,
  duration,
  type Field,
  integer,
  list,
  mapOf,
  text,
  withDefault,
} from "../services/files/fields.ts";

/** A constant, or a sine wave. */
export type SignalSpec =
  number | { readonly mean: number; readonly amplitude: number; readonly period: number };

export interface TargetSpec {
  readonly model: "hs300x";
  readonly address: number;
  readonly temperature: SignalSpec;
  readonly humidity: SignalSpec;
}

export interface I2cSpec {
  readonly backend: "mock";
  readonly frequency: number;
  readonly targets: readonly TargetSpec[];
}

export interface MockMcuSpec {
  readonly backend: "mock";
  readonly baud_rate: number;
  readonly uses: readonly string[];
}

export interface LinuxMcuSpec {
  readonly backend: "linux";
  readonly baud_rate: number;
  readonly device: string;
  readonly stock_router: string;
  readonly message_limit: number;
}

export type McuSpec = MockMcuSpec | LinuxMcuSpec;

export interface BoardSpec {
  readonly version: number;
  readonly name: string;
  readonly description: string;
  readonly app_lab_name: string;
  readonly compatible: string;
  readonly mcu?: McuSpec | null | undefined;
  readonly leds: Readonly<Record<string, { readonly backend: "mock" }>>;
  readonly i2c: Readonly<Record<string, I2cSpec>>;
}

const backend = choice("mock");
const wave = closedMap({ mean: decimal, amplitude: decimal, period: duration("1us") });
const signal = byValue<SignalSpec>(
  (input) => (typeof input === "object" ? wave : decimal),
  [decimal, wave],
);

const target: Field<TargetSpec> = closedMap({
  model: choice("hs300x"),
  address: withDefault(integer(0, 0x7f), HS300X_ADDRESS, "The 7-bit address."),
  temperature: withDefault(signal, 21, "Degrees Celsius."),
  humidity: withDefault(signal, 45, "Percent relative humidity."),
});

const baudRate = withDefault(integer(300, 4_000_000), 115_200, "Of the line to the router.");
const mockMcu: Field<MockMcuSpec> = closedMap({
  backend: v.literal("mock", "must be one of mock, linux"),
  baud_rate: baudRate,
  uses: withDefault(list(text), [], "The devices that a sketch may touch."),
});
const linuxMcu: Field<LinuxMcuSpec> = closedMap({
  backend: v.literal("linux"),
  baud_rate: baudRate,
  device: described(text, "The serial device."),
  stock_router: withDefault(
    text,
    "",
    "The socket of the arduino-router that has the device, if one does.",
  ),
  message_limit: withDefault(
    integer(128, 2 ** 20),
    256,
    "The largest call that may go through that router, in bytes.",
  ),
});

export const boardSchema: Field<BoardSpec> = closedMap({
  version: v.pipe(
    integer(1, 1000),
    v.value(1, "must be 1, which is the format that this brezza reads"),
  ),
  name: text,
  description: withDefault(text, "", "One line for people."),
  app_lab_name: withDefault(text, "unoq", "What apps find in BOARD_NAME."),
  compatible: withDefault(
    text,
    "",
    "The device tree's name for the board, by which it is detected.",
  ),
  mcu: v.nullish(
    byValue<McuSpec>(
      (input) => ((input as Partial<McuSpec>).backend === "linux" ? linuxMcu : mockMcu),
      [mockMcu, linuxMcu],
    ),
  ),
  leds: withDefault(mapOf(closedMap({ backend })), {}, "RGB LEDs, by name."),
  i2c: withDefault(
    mapOf(
      closedMap({
        backend,
        frequency: withDefault(integer(1000, 3_400_000), 100_000, "The clock, in Hz."),
        targets: withDefault(list(target), [], "The simulated devices on the bus."),
      }),
    ),
    {},
    "I2C buses, by name.",
  ),
});
