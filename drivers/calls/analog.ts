import * as Effect from "effect/Effect";
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { ANALOG_INPUTS } from "../devices.ts";
import { refuse } from "../errors.ts";
import type { Operation } from "../ports.ts";
import { portCall } from "./device.ts";

/** Eight differential channels, oversampled 256 times. */
const MOST_CONVERSIONS = 4096;

export interface AnalogFeatures {
  readonly inputs: readonly string[];
  readonly hasClock: boolean;
  readonly calibrates: boolean;
}

/** Any number of apps may read an input. */
export const analogPort = {
  open: portCall(
    "analog.open",
    ANALOG_INPUTS,
    ({ port }): Operation<AnalogFeatures> =>
      Effect.as(port.check(), {
        inputs: [...port.inputs],
        hasClock: port.readAt !== undefined,
        calibrates: port.calibrate !== undefined,
      }),
  ),

  read: portCall(
    "analog.read",
    ANALOG_INPUTS,
    ({ port }, inputs: readonly string[]): Operation<number[]> => {
      checkInteger("the number of inputs", inputs.length, 1, MOST_CONVERSIONS);
      return port.read(Array.from(inputs, (input) => checkChoice("the input", input, port.inputs)));
    },
  ),

  readAt: portCall(
    "analog.readAt",
    ANALOG_INPUTS,
    ({ port, label }, input: string, times: readonly number[]): Operation<number[]> => {
      checkInteger("the number of times", times.length, 1, MOST_CONVERSIONS);
      const checked = Array.from(times, (time) =>
        checkInteger("a time", time, 0, Number.MAX_SAFE_INTEGER),
      );
      return (
        port.readAt?.(checkChoice("the input", input, port.inputs), checked) ??
        refuse("NOT_SUPPORTED", `${label} has no sample clock`)
      );
    },
  ),

  calibrate: portCall(
    "analog.calibrate",
    ANALOG_INPUTS,
    ({ port, label }): Operation =>
      port.calibrate?.() ?? refuse("NOT_SUPPORTED", `${label} cannot be calibrated`),
  ),
};
