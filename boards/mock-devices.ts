/** Builds the simulated devices of a board's file. */

import { resolve } from "node:path";
import { formatAddress } from "../drivers/i2c-message.ts";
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
import type { Variation } from "../drivers/mock/variation.ts";
import { Wiring } from "../drivers/mock/wiring.ts";
import { Alarm } from "../kernel/alarms.ts";
import type { Kernel } from "../kernel/kernel.ts";
import { readSeries } from "../services/files/csv-series.ts";
import type { Builders } from "./builders.ts";
import { type Inputs, SCALES, type Scale } from "./inputs.ts";
import type {
  FaultSpec,
  I2cTargetSpec,
  SerialTargetSpec,
  SignalSpec,
  SpiTargetSpec,
} from "./simulation-schema.ts";

export function wiringOf(
  kernel: Kernel,
  name: string,
  faults: readonly FaultSpec[],
  variation: Variation,
): Wiring {
  const wiring = new Wiring(name, variation);
  for (const { kind, at: earliest, for: length, maybe_within: span } of faults) {
    const share = span === undefined ? 0 : variation.chance();
    if (share === undefined) continue;
    const at = earliest + share * (span ?? 0);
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
  inputs: Inputs,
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
  const input = (name: string, scale: Scale, spec: SignalSpec): Signal =>
    inputs.add(name, scale, signal(spec));
  const axes = (name: string, scale: Scale, specs: readonly SignalSpec[]): Signal[] =>
    specs.map((spec, axis) => input(`${name}.${"xyz"[axis]}`, scale, spec));

  const i2cTarget = (name: string, spec: I2cTargetSpec): I2cTarget => {
    if (spec.model === "registers") return new MockRegisters(spec.read_only);
    const temperature = input(`${name}.temperature`, SCALES.celsius, spec.temperature);
    if (spec.model === "hs300x")
      return new MockHs300x(
        clock,
        temperature,
        input(`${name}.humidity`, SCALES.humidity, spec.humidity),
      );
    return new MockLsm6dsox(clock, {
      temperature,
      acceleration: axes(`${name}.acceleration`, SCALES.acceleration, spec.acceleration),
      rotation: axes(`${name}.rotation`, SCALES.rotation, spec.rotation),
    });
  };
  const i2cTargets = (bus: string, specs: readonly I2cTargetSpec[]): [number, I2cTarget][] =>
    specs.map((spec) => {
      const hasTwin = specs.some((other) => other !== spec && other.model === spec.model);
      return [
        spec.address,
        i2cTarget(`${bus}.${hasTwin ? formatAddress(spec.address) : spec.model}`, spec),
      ];
    });
  const spiTarget = (bus: string, spec: SpiTargetSpec): SpiTarget => {
    if (spec.model === "loopback") return SPI_LOOPBACK;
    const scale = { ...SCALES.volts, most: spec.reference };
    return new MockMcp3008(
      clock,
      spec.reference,
      spec.inputs.map((each, channel) => input(`${bus}.mcp3008.${channel}`, scale, each)),
    );
  };
  const serialTarget = (port: string, spec: SerialTargetSpec): UartTarget =>
    spec.model === "loopback"
      ? UART_ECHO
      : mockGps(kernel, {
          latitude: input(`${port}.gps.latitude`, SCALES.latitude, spec.latitude),
          longitude: input(`${port}.gps.longitude`, SCALES.longitude, spec.longitude),
          altitude: input(`${port}.gps.altitude`, SCALES.metres, spec.altitude),
        });

  return {
    leds: (_, wiring) => mockLed(wiring),
    matrices: (_, wiring) => mockMatrix(wiring),
    i2c: ({ frequency, targets }, wiring) =>
      new MockI2c(wiring, frequency, new Map(i2cTargets(wiring.name, targets))),
    spi: ({ max_frequency, target }, wiring) =>
      new MockSpi(wiring, max_frequency, target ? spiTarget(wiring.name, target) : NO_SPI_TARGET),
    serial: ({ target }, wiring) =>
      new MockUart(kernel, wiring, target ? serialTarget(wiring.name, target) : NO_UART_TARGET),
    gpio: (layout, wiring) => {
      const bank = new MockGpio(kernel, wiring, layout);
      for (const line of layout.lines)
        inputs.add(
          `${wiring.name}.${line}`,
          SCALES.level,
          () => Number(bank.levelOf(line)),
          (value) => bank.hold(line, value === undefined ? undefined : value > 0),
        );
      return bank;
    },
    analog: ({ inputs: names, signals, offset }, wiring) =>
      new MockAnalog(
        wiring,
        new Map(
          names.map((name) => [
            name,
            input(`${wiring.name}.${name}`, SCALES.volts, signals[name] ?? 0),
          ]),
        ),
        offset,
      ),
  };
}
