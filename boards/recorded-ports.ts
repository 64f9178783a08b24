/** Each kind of port: what a recording keeps of it, and the port that is played from that. */
import * as Effect from "effect/Effect";
import type { AnalogPort, GpioPort, I2cPort, SerialPort, SpiPort } from "../drivers/ports.ts";
import { bytesOf, type DeviceFacts } from "../services/recording/format.ts";
import type { PlayedDevices } from "../services/recording/played-devices.ts";
import type { Device } from "./board.ts";
import type { Ports } from "./builders.ts";
import type { Group } from "./schema.ts";

export function factsOf({ name, group, port }: Device): DeviceFacts {
  switch (group) {
    case "i2c":
      return { name, group, frequency: (port as I2cPort).frequency };
    case "spi":
      return { name, group, mostFrequency: (port as SpiPort).mostFrequency };
    case "serial": {
      const { path, baudRate } = port as SerialPort;
      return { name, group, path, baudRate };
    }
    case "gpio":
      return { name, group, lines: (port as GpioPort).lines };
    case "analog": {
      const { inputs, readAt, calibrate } = port as AnalogPort;
      return {
        name,
        group,
        inputs,
        hasClock: readAt !== undefined,
        calibrates: calibrate !== undefined,
      };
    }
    default:
      return { name, group };
  }
}

type Player<Of extends Group> = (
  device: Extract<DeviceFacts, { group: Of }>,
  played: PlayedDevices,
) => Omit<Ports[Of], "check">;

const PLAYERS: { readonly [Of in Group]: Player<Of> } = {
  leds: (device, played) => ({
    read: () => played.call(device, "read"),
    write: (channels) => played.call(device, "write", channels),
  }),
  matrices: (device, played) => ({ draw: (frame) => played.call(device, "draw", frame) }),
  i2c: (device, played) => ({
    frequency: device.frequency,
    transfer: (messages) => Effect.map(played.call<string>(device, "transfer", messages), bytesOf),
    recover: () => played.call(device, "recover"),
  }),
  spi: (device, played) => ({
    mostFrequency: device.mostFrequency,
    transfer: (bytes, settings) =>
      Effect.map(played.call<string>(device, "transfer", bytes, settings), bytesOf),
  }),
  serial: (device, played) => ({
    path: device.path,
    baudRate: device.baudRate,
    open: (listener, settings) =>
      Effect.map(
        played.open(device, [settings], (signal) => {
          if (signal.event === "receive") listener.receive(bytesOf(signal.bytes));
          else if (signal.event === "lineError") listener.lineError?.(signal.mask);
          else if (signal.event === "lost") listener.lost(signal.cause);
        }),
        (app) => ({ write: played.writer(device, app), backlog: () => 0 }),
      ),
  }),
  gpio: (device, played) => ({
    lines: device.lines,
    open: (line, settings, onEdge) =>
      Effect.as(
        played.open(device, [line, settings], (signal) => {
          if (signal.event === "edge") onEdge({ level: signal.level, missed: signal.missed });
        }),
        {
          read: () => played.call<boolean>(device, "read", line),
          write: (level: boolean) => played.call(device, "write", line, level),
          pwm: (duty: number) => played.call(device, "pwm", line, duty),
        },
      ),
  }),
  analog: (device, played) => ({
    inputs: device.inputs,
    read: (inputs) => played.call(device, "read", inputs),
    ...(device.hasClock && {
      readAt: (input, times) => played.call(device, "readAt", input, times),
    }),
    ...(device.calibrates && { calibrate: () => played.call(device, "calibrate") }),
  }),
};

export function playedPort(device: DeviceFacts, played: PlayedDevices): Ports[Group] {
  const port = PLAYERS[device.group](device as never, played);
  return { ...port, check: () => played.call(device, "check") } as Ports[Group];
}
