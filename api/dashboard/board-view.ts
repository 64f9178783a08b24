/** The board as the page draws it. */
import type { Board } from "../../boards/board.ts";
import type { Group } from "../../boards/schema.ts";
import { type GpioPort, MATRIX } from "../../drivers/ports.ts";
import type { Outputs } from "../../services/probe/outputs.ts";
import type { Layout, Lights, Pin, Readings } from "./protocol.ts";

export function layoutOf({ name, devices, inputs }: Board): Layout {
  const inGroup = (wanted: Group): Board["devices"] =>
    devices.filter(({ group }) => group === wanted);
  return {
    name,
    isSimulated: devices.every(({ mock }) => mock !== undefined),
    leds: inGroup("leds").map((led) => led.name),
    matrices: inGroup("matrices").map((matrix) => matrix.name),
    matrix: MATRIX,
    pins: inGroup("gpio").flatMap((bank) =>
      (bank.port as GpioPort).lines.map((line) => `${bank.name}.${line}`),
    ),
    inputs: [...inputs.values()].map(({ name, unit, least, most }) => ({
      name,
      unit,
      least,
      most,
    })),
  };
}

/** No real device is read for it: a real pin is shown as its app last saw it. */
export function lightsOf({ inputs }: Board, { leds, frames, pins }: Outputs): Lights {
  const levels = new Map<string, Pin>(pins);
  for (const { name, unit, read } of inputs.values()) {
    if (unit !== "") continue;
    const level = read() > 0;
    if (level || pins.has(name)) levels.set(name, { ...pins.get(name), level });
  }
  return {
    leds: [...leds],
    frames: [...frames].map(([name, frame]) => [name, frame.join("")]),
    pins: [...levels],
  };
}

export function readingsOf({ inputs }: Board): Readings {
  const all = [...inputs.values()];
  return {
    values: all.map((input) => Math.round(input.read() * 1000) / 1000),
    held: all.filter(({ held }) => held !== undefined).map(({ name }) => name),
  };
}
