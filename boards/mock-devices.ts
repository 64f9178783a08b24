/** Builds the simulated devices of a board's file. */
import { resolve } from "node:path";
import { MockAnalog } from "../drivers/mock/analog.ts";
import { MockGpio } from "../drivers/mock/gpio.ts";
import { mockGps } from "../drivers/mock/gps.ts";
import { MockHs300x } from "../drivers/mock/hs300x.ts";
import { type I2cTarget, MockI2c } from "../drivers/mock/i2c.ts";
import { mockLed, mockMatrix } from "../drivers/mock/lights.ts";
import { MockLsm6dsox } from "../drivers/mock/lsm6dsox.ts";
import { MockMcp3008 } from "../drivers/mock/mcp3008.ts";
import { MockRegisters } from "../drivers/mock/registers.ts";
import { constant, inTurn, noisy, recorded, type Signal, wave } from "../drivers/mock/signal.ts";
import { MockSpi, NO_SPI_TARGET, SPI_LOOPBACK, type SpiTarget } from "../drivers/mock/spi.ts";
import { MockUart, NO_UART_TARGET, UART_ECHO, type UartTarget } from "../drivers/mock/uart.ts";
import { Wiring } from "../drivers/mock/wiring.ts";
import { Alarm } from "../kernel/alarms.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { readSeries } from "../services/files/csv-series.ts";
import type { Builders } from "./builders.ts";
import type {
  FaultSpec,
  I2cTargetSpec,
  SerialTargetSpec,
  SignalSpec,
  SpiTargetSpec,
} from "./simulation-schema.ts";

export function wiringOf(kernel: Kernel, name: string, faults: readonly FaultSpec[]): Wiring {
  const wiring = new Wiring(name);
  for (const { kind, at, for: length } of faults) {
    kernel.arm(new Alarm(() => wiring.inject(kind)), Math.ceil(at * 1000));
    if (length !== Infinity)
      kernel.arm(new Alarm(() => wiring.clear(kind)), Math.ceil((at + length) * 1000));
  }
  return wiring;
}

/** Files are found from `folder`. A builder throws an `InputError` if one cannot be read. */
export function mockBuilders(
  kernel: Kernel,
  folder: string,
): Builders<"mock" | "bridge", [Wiring]> {
  const { clock } = kernel;
  let waves = 0;
  const signal = (spec: SignalSpec): Signal => {
    if (typeof spec === "number") return constant(spec);
    if ("sequence" in spec) return inTurn(spec.sequence.map(signal), spec.each);
    if (!("csv" in spec))
      return noisy(wave(spec.shape, spec.mean, spec.amplitude, spec.period), spec.noise, ++waves);
    const { times, values } = readSeries(resolve(folder, spec.csv), spec.column);
    return recorded(times, values, spec.repeat);
  };
  const i2cTarget = (spec: I2cTargetSpec): I2cTarget => {
    if (spec.model === "registers") return new MockRegisters(spec.read_only);
    const temperature = signal(spec.temperature);
    if (spec.model === "hs300x") return new MockHs300x(clock, temperature, signal(spec.humidity));
    return new MockLsm6dsox(clock, {
      temperature,
      acceleration: spec.acceleration.map(signal),
      rotation: spec.rotation.map(signal),
    });
  };
  const spiTarget = (spec: SpiTargetSpec): SpiTarget =>
    spec.model === "loopback"
      ? SPI_LOOPBACK
      : new MockMcp3008(clock, spec.reference, spec.inputs.map(signal));
  const serialTarget = (spec: SerialTargetSpec): UartTarget =>
    spec.model === "loopback"
      ? UART_ECHO
      : mockGps(kernel, {
          latitude: signal(spec.latitude),
          longitude: signal(spec.longitude),
          altitude: signal(spec.altitude),
        });

  return {
    leds: (_, wiring) => mockLed(wiring),
    matrices: (_, wiring) => mockMatrix(wiring),
    i2c: ({ frequency, targets }, wiring) =>
      new MockI2c(
        wiring,
        frequency,
        new Map(targets.map((target) => [target.address, i2cTarget(target)])),
      ),
    spi: ({ max_frequency, target }, wiring) =>
      new MockSpi(wiring, max_frequency, target ? spiTarget(target) : NO_SPI_TARGET),
    serial: ({ target }, wiring) =>
      new MockUart(kernel, wiring, target ? serialTarget(target) : NO_UART_TARGET),
    gpio: (layout, wiring) => new MockGpio(kernel, wiring, layout),
    analog: ({ inputs, signals, offset }, wiring) =>
      new MockAnalog(
        wiring,
        new Map(inputs.map((input) => [input, signal(signals[input] ?? 0)])),
        offset,
      ),
  };
}
