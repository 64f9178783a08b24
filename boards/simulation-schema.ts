/** The keys of board.yaml that describe what is simulated: signals, device models and faults. */
import * as v from "valibot";
import { FAULTS } from "../drivers/mock/wiring.ts";
import { HS300X_ADDRESS } from "../drivers/sensors/hs300x.ts";
import { LSM6DSOX_ADDRESS } from "../drivers/sensors/lsm6dsox.ts";
import {
  byKey,
  byValue,
  choice,
  closedMap,
  decimal,
  described,
  duration,
  type Field,
  flag,
  integer,
  list,
  orOff,
  text,
  withDefault,
} from "../services/files/fields.ts";

const wave = closedMap({
  shape: withDefault(choice("sine", "square", "triangle", "saw"), "sine", "Of the wave."),
  mean: decimal,
  amplitude: decimal,
  period: duration("1us"),
  noise: withDefault(
    decimal,
    0,
    "The most that is added or taken at random. It repeats from run to run.",
  ),
});
const recording = closedMap({
  csv: described(text, "A file, from this one's folder, with a column of seconds."),
  column: withDefault(text, "", "The name of the values' column. Default: the second."),
  repeat: withDefault(flag, false, "Start again at its end."),
});

type Plain = number | v.InferOutput<typeof wave> | v.InferOutput<typeof recording>;

function has(input: unknown, key: string): boolean {
  return typeof input === "object" && input !== null && key in input;
}

const plain: Field<Plain> = byValue<Plain>(
  (input) => (typeof input !== "object" ? decimal : has(input, "csv") ? recording : wave),
  [decimal, wave, recording],
);
const sequence = closedMap({
  sequence: described(
    v.pipe(list(plain), v.minLength(1, "must not be empty")),
    "One after another, over and over.",
  ),
  each: described(duration("1us"), "How long each lasts."),
});

/** A constant, a wave, a recording, or a sequence of those. */
export type SignalSpec = Plain | v.InferOutput<typeof sequence>;

export const signal: Field<SignalSpec> = byValue<SignalSpec>(
  (input) => (has(input, "sequence") ? sequence : plain),
  [plain, sequence],
);

const axes = v.pipe(list(signal), v.length(3, "must be a list of three: x, y and z"));
const address = integer(0, 0x7f);

export const i2cTarget = byKey("model", {
  hs300x: {
    address: withDefault(address, HS300X_ADDRESS, "The 7-bit address."),
    temperature: withDefault(signal, 21, "Degrees Celsius."),
    humidity: withDefault(signal, 45, "Percent relative humidity."),
  },
  lsm6dsox: {
    address: withDefault(address, LSM6DSOX_ADDRESS, "The 7-bit address."),
    acceleration: withDefault(axes, [0, 0, 1], "In g."),
    rotation: withDefault(axes, [0, 0, 0], "In degrees a second."),
    temperature: withDefault(signal, 25, "Degrees Celsius."),
  },
  registers: { address, read_only: withDefault(flag, false, "It refuses every write.") },
});

export const spiTarget = byKey("model", {
  loopback: {},
  mcp3008: {
    reference: withDefault(decimal, 3.3, "In volts."),
    inputs: withDefault(list(signal), [], "In volts, from channel 0 on."),
  },
});

export const serialTarget = byKey("model", {
  loopback: {},
  gps: { latitude: signal, longitude: signal, altitude: withDefault(signal, 0, "In metres.") },
});

const fault = closedMap({
  kind: choice(...FAULTS),
  at: withDefault(duration("0s"), "0s", "Since boot."),
  for: withDefault(orOff(duration("1us")), "off", "Default: for good."),
  maybe_within: v.optional(
    described(
      duration("0s"),
      "Makes it optional: only some seeds of an exploration have it, up to this long after at.",
    ),
  ),
});

/** What every simulated device takes. */
export const SIMULATED = {
  faults: withDefault(list(fault), [], "Faults to inject."),
  log: withDefault(flag, false, "Log what happens on its wires."),
};

export type FaultSpec = v.InferOutput<typeof fault>;
export type I2cTargetSpec = v.InferOutput<typeof i2cTarget>;
export type SpiTargetSpec = v.InferOutput<typeof spiTarget>;
export type SerialTargetSpec = v.InferOutput<typeof serialTarget>;
