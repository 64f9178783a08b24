/** A sketch's I2C, SPI, analog inputs and matrix. What a driver's call would take for an oops is refused here. */
import * as Effect from "effect/Effect";
import { analogPort } from "../../../drivers/calls/analog.ts";
import { i2cPort, MOST_I2C_MESSAGES } from "../../../drivers/calls/i2c.ts";
import { spiPort } from "../../../drivers/calls/spi.ts";
import { ANALOG_INPUTS, I2C_BUS, LED_MATRIX, SPI_BUS } from "../../../drivers/devices.ts";
import { refuse } from "../../../drivers/errors.ts";
import { matrix } from "../../../drivers/matrix.ts";
import type { I2cMessage, Operation, SpiSettings } from "../../../drivers/ports.ts";
import type { Chip } from "./chip.ts";
import type { Action, Actions } from "./protocol.ts";

/** By `Bus` in the core's sim/buses.h. */
const I2C_ROLES = ["Wire1", "Wire"];
const HEAD_BYTES = 3;

/** Each message is a byte that says whether it reads, its length, and what it writes. */
function messagesIn(address: number, script: Buffer): I2cMessage[] {
  const messages: I2cMessage[] = [];
  for (let at = 0; at + HEAD_BYTES <= script.length; ) {
    const [isRead, length] = [script[at] === 1, script.readUInt16LE(at + 1)];
    at += HEAD_BYTES;
    if (isRead) messages.push({ address, read: length });
    else messages.push({ address, write: script.subarray(at, at + length) });
    at += isRead ? 0 : length;
  }
  return messages;
}

function transact(bus: string, address: number, script: Buffer): Operation<Uint8Array> {
  const messages = messagesIn(address & 0x7f, script);
  const readsNothing = messages.some((message) => "read" in message && message.read === 0);
  return readsNothing || messages.length === 0 || messages.length > MOST_I2C_MESSAGES
    ? refuse(
        "NOT_SUPPORTED",
        `an I2C transaction has 1 to ${MOST_I2C_MESSAGES} messages, and no empty read`,
      )
    : i2cPort.transfer(bus, messages);
}

/** The first transfer claims the bus. */
function spiAction(chip: Chip): Action {
  let isOpen = false;
  return Effect.fnUntraced(function* ({ numbers: [hertz = 0, mode, keepSelected], bytes }) {
    const { name, port } = yield* chip.device(SPI_BUS, "SPI");
    if (!isOpen) yield* Effect.acquireRelease(spiPort.open(name), () => spiPort.close(name));
    isOpen = true;
    return yield* spiPort.transfer(name, bytes, {
      frequency: Math.min(Math.max(1, hertz), port.mostFrequency),
      mode: mode as SpiSettings["mode"],
      keepSelected: keepSelected === 1,
    });
  });
}

export function busActions(chip: Chip): Actions {
  const i2c = (bus = 0): Operation<string> =>
    Effect.map(chip.device(I2C_BUS, I2C_ROLES[bus] ?? "I2C", bus), ({ name }) => name);
  return {
    i2c: ({ numbers: [bus, address = 0], bytes }) =>
      Effect.flatMap(i2c(bus), (name) => transact(name, address, bytes)),
    i2cRecover: ({ numbers: [bus] }) => Effect.flatMap(i2c(bus), i2cPort.recover),
    spi: spiAction(chip),
    analogRead: Effect.fnUntraced(function* ({ numbers: [index] }) {
      const { name, port } = yield* chip.device(ANALOG_INPUTS, "analogRead()");
      const input = `A${index}`;
      if (!port.inputs.includes(input))
        return yield* refuse("NOT_SUPPORTED", `${name} has no input ${input}`);
      const [microvolts = 0] = yield* analogPort.read(name, [input]);
      return Math.max(0, microvolts);
    }),
    matrix: ({ bytes }) => {
      const pixels = bytes.map((pixel) => Math.min(pixel, matrix.brightest));
      return Effect.flatMap(chip.device(LED_MATRIX, "the sketch"), ({ name }) =>
        matrix.draw(name, pixels),
      );
    },
  };
}
