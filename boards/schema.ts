/** board.yaml: a board's devices, by the names that apps use. */
import * as v from "valibot";
import {
  byKey,
  closedMap,
  decimal,
  described,
  duration,
  integer,
  list,
  mapOf,
  text,
  withDefault,
} from "../services/files/fields.ts";
import { i2cTarget, SIMULATED, serialTarget, signal, spiTarget } from "./simulation-schema.ts";

const device = described(text, "Its path in /dev.");
const names = list(text);

/** A `bridge` device is simulated too, behind the MCU, if the MCU is. */
function backends<const Simulated extends v.ObjectEntries, const Linux extends v.ObjectEntries>(
  simulated: Simulated,
  linux: Linux,
): ReturnType<
  typeof byKey<
    "backend",
    { mock: Simulated & typeof SIMULATED; bridge: Simulated & typeof SIMULATED; linux: Linux }
  >
> {
  const entries = { ...simulated, ...SIMULATED };
  return byKey("backend", { mock: entries, bridge: entries, linux });
}

const baudRate = withDefault(integer(300, 4_000_000), 115_200, "Of the line to the router.");
const mcu = byKey("backend", {
  mock: {
    baud_rate: baudRate,
    uses: withDefault(names, [], "The devices that a sketch may touch."),
  },
  linux: {
    baud_rate: baudRate,
    device,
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
    fqbn: v.nullish(
      described(
        v.pipe(
          text,
          v.regex(/^\w[\w.-]*(:\w[\w.-]*){2}(:[\w.=,-]+)?$/, "must be like arduino:zephyr:unoq"),
        ),
        "The board's name for arduino-cli. Without it, brezza uploads no sketch.",
      ),
    ),
    port: v.nullish(described(text, "The port for uploads, if arduino-cli needs one.")),
    boot_time: withDefault(
      duration("0ms"),
      "2s",
      "How long a sketch gets to register its methods after an upload.",
    ),
  },
});

const frequency = withDefault(integer(1000, 3_400_000), 100_000, "The clock, in Hz.");
const i2c = backends(
  { frequency, targets: withDefault(list(i2cTarget), [], "The simulated devices on the bus.") },
  { frequency, device },
);

const fastest = withDefault(integer(125_000, 32_000_000), 16_000_000, "In Hz.");
const spi = backends(
  { max_frequency: fastest, target: v.nullish(spiTarget) },
  { max_frequency: fastest, device },
);

const serial = backends({ target: v.nullish(serialTarget) }, { device });

const gpio = backends(
  {
    lines: described(names, "On the MCU, in the order of Arduino's pin numbers."),
    pwm: withDefault(names, [], "The lines that have PWM."),
    wires: withDefault(list(names), [], "Lists of lines that are joined."),
    toggles: withDefault(
      mapOf(duration("100us")),
      {},
      "Lines that change by themselves, and after how long.",
    ),
  },
  {
    chip: described(text, "Its path in /dev, or its label."),
    lines: described(mapOf(integer(0, 65_535)), "Each name's offset on the chip."),
  },
);

const analog = backends(
  {
    inputs: described(names, "On the MCU, from A0 on."),
    signals: withDefault(mapOf(signal), {}, "In volts, by input. Default: 0."),
    offset: withDefault(decimal, 0, "An error in volts, until it is calibrated."),
  },
  {
    name: described(text, "The IIO device's name."),
    inputs: described(mapOf(integer(0, 255)), "Each name's channel."),
    millivolts_per_count: v.nullish(described(decimal, "For a driver that has no scale.")),
  },
);

const colours = v.pipe(names, v.length(3, "must be a list of three: red, green and blue"));
const led = backends(
  { number: withDefault(integer(3, 4), 3, "Which of the MCU's LEDs it is.") },
  {
    sets: described(
      list(colours),
      "Folders with a brightness file. The first set that exists is used.",
    ),
  },
);

const matrix = byKey("backend", { mock: SIMULATED, bridge: SIMULATED });

export const BOARD_VERSION = 1;

export const boardSchema = closedMap({
  version: v.pipe(integer(1, 1000), v.value(BOARD_VERSION, `must be ${BOARD_VERSION}`)),
  name: text,
  description: withDefault(text, "", "One line for people."),
  app_lab_name: withDefault(text, "unoq", "What apps find in BOARD_NAME."),
  compatible: withDefault(
    names,
    [],
    "The device tree's names for the board, by which it is detected.",
  ),
  reserved_lines: withDefault(
    mapOf(list(integer(0, 65_535))),
    {},
    "By GPIO chip: offsets that no app may have.",
  ),
  properties: withDefault(mapOf(v.unknown()), {}, "Properties for every app on this board."),
  mcu: v.nullish(mcu),
  leds: withDefault(mapOf(led), {}, "RGB LEDs, by name."),
  matrices: withDefault(mapOf(matrix), {}, "LED matrices, by name."),
  i2c: withDefault(mapOf(i2c), {}, "I2C buses, by name."),
  spi: withDefault(mapOf(spi), {}, "SPI buses, by name."),
  serial: withDefault(mapOf(serial), {}, "Serial ports, by name."),
  gpio: withDefault(mapOf(gpio), {}, "Banks of digital lines, by name."),
  analog: withDefault(mapOf(analog), {}, "Banks of analog inputs, by name."),
});

export const GROUPS = ["leds", "matrices", "i2c", "spi", "serial", "gpio", "analog"] as const;

export type Group = (typeof GROUPS)[number];
export type BoardSpec = v.InferOutput<typeof boardSchema>;
export type McuSpec = NonNullable<BoardSpec["mcu"]>;
export type DeviceSpec<Of extends Group = Group, Backend = string> = Extract<
  BoardSpec[Of][string],
  { backend: Backend }
>;
