/** Builds a board's devices from its description, and gives them their names in the kernel. */
import { MockGpio } from "../drivers/mock/gpio.ts";
import { MockHs300x } from "../drivers/mock/hs300x.ts";
import { MockI2c } from "../drivers/mock/i2c.ts";
import { mockSerialPair } from "../drivers/mock/serial.ts";
import { constant, type Signal, sine } from "../drivers/mock/signal.ts";
import { I2C_BUS, LED } from "../drivers/port-calls.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { namedObject, type ObjectRecord } from "../kernel/syscall/objects.ts";
import { SERVICE } from "../kernel/syscall/stream.ts";
import { BRIDGE } from "../services/bridge/client.ts";
import type { McuLink } from "../services/router/service.ts";
import type { BoardSpec, I2cSpec, McuSpec, SignalSpec } from "./schema.ts";
import { SimulatedMcu } from "./sim/mcu.ts";

export interface Mcu extends McuLink {
  /** What a sketch's stand-in may touch. Its `bridge` is the MCU's, not the router's. */
  readonly sketchUses: readonly ObjectRecord[];
}

export interface Board {
  readonly name: string;
  readonly appLabName: string;
  readonly mcu: Mcu | undefined;
}

function signalOf(spec: SignalSpec): Signal {
  return typeof spec === "number" ? constant(spec) : sine(spec.mean, spec.amplitude, spec.period);
}

function i2cBus(kernel: Kernel, name: string, spec: I2cSpec): MockI2c {
  const targets = spec.targets.map(
    ({ address, temperature, humidity }) =>
      [address, new MockHs300x(kernel.clock, signalOf(temperature), signalOf(humidity))] as const,
  );
  return new MockI2c(name, spec.frequency, new Map(targets));
}

function simulatedMcu(kernel: Kernel, spec: McuSpec): Mcu {
  const [line, mcuEnd] = mockSerialPair(kernel, spec.baud_rate);
  const mcu = new SimulatedMcu(mcuEnd);
  const devices = spec.uses
    .filter((name) => name !== BRIDGE)
    .map((name) => kernel.named.get(name) as ObjectRecord);
  return {
    line,
    sketchUses: [namedObject(BRIDGE, SERVICE, mcu), ...devices],
    ready: () => mcu.boot(),
  };
}

export function assembleBoard(kernel: Kernel, spec: BoardSpec): Board {
  for (const name of Object.keys(spec.leds)) {
    kernel.publish(namedObject(name, LED, new MockGpio(["red", "green", "blue"])));
  }
  for (const [name, bus] of Object.entries(spec.i2c)) {
    kernel.publish(namedObject(name, I2C_BUS, i2cBus(kernel, name, bus)));
  }
  return {
    name: spec.name,
    appLabName: spec.app_lab_name,
    mcu: spec.mcu ? simulatedMcu(kernel, spec.mcu) : undefined,
  };
}
