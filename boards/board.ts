/** Builds a board's devices from its description, and gives them their names in the kernel. */
import { LinuxSerialPort } from "../drivers/linux/serial.ts";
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
import type { McuLink } from "../services/router/serial/link.ts";
import type { BoardSpec, I2cSpec, LinuxMcuSpec, MockMcuSpec, SignalSpec } from "./schema.ts";
import { SimulatedMcu } from "./sim/mcu.ts";

export interface Mcu extends McuLink {
  /** What a sketch's stand-in may touch, on a simulated MCU. Its `bridge` is the MCU's, not the router's. */
  readonly sketchUses?: readonly ObjectRecord[];
  /** The router that has the line already, if one does. */
  readonly stockRouter?: { readonly path: string; readonly mostCallBytes: number } | undefined;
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

function simulatedMcu(kernel: Kernel, spec: MockMcuSpec, onJam: (cause: string) => void): Mcu {
  const [line, mcuEnd] = mockSerialPair(kernel, spec.baud_rate);
  const mcu = new SimulatedMcu(mcuEnd, onJam);
  const devices = spec.uses
    .filter((name) => name !== BRIDGE)
    .map((name) => kernel.named.get(name) as ObjectRecord);
  return {
    line,
    sketchUses: [namedObject(BRIDGE, SERVICE, mcu), ...devices],
    ready: () => mcu.boot(),
  };
}

function linuxMcu({ device, baud_rate, stock_router, message_limit }: LinuxMcuSpec): Mcu {
  const stockRouter =
    stock_router === "" ? undefined : { path: stock_router, mostCallBytes: message_limit };
  return { line: new LinuxSerialPort(device, baud_rate), stockRouter };
}

/** `complain` is told if a simulated device goes wrong as its real one would. */
export function assembleBoard(
  kernel: Kernel,
  spec: BoardSpec,
  complain: (trouble: string) => void,
): Board {
  for (const name of Object.keys(spec.leds)) {
    kernel.publish(namedObject(name, LED, new MockGpio(["red", "green", "blue"])));
  }
  for (const [name, bus] of Object.entries(spec.i2c)) {
    kernel.publish(namedObject(name, I2C_BUS, i2cBus(kernel, name, bus)));
  }
  const mcu =
    spec.mcu?.backend === "mock"
      ? simulatedMcu(kernel, spec.mcu, complain)
      : spec.mcu
        ? linuxMcu(spec.mcu)
        : undefined;
  return {
    name: spec.name,
    appLabName: spec.app_lab_name,
    mcu,
  };
}
