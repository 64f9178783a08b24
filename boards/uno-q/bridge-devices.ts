/** The `bridge` back ends: the MCU does each transfer, for one call over the Bridge or a few. */

import * as Effect from "effect/Effect";
import { joinBytes } from "../../drivers/arguments.ts";
import { refuse } from "../../drivers/errors.ts";
import { formatAddress } from "../../drivers/i2c-message.ts";
import { fromRgb } from "../../drivers/led.ts";
import type {
  AnalogPort,
  I2cMessage,
  I2cPort,
  LedPort,
  Operation,
  Rgb,
  SpiPort,
} from "../../drivers/ports.ts";
import type { Router } from "../../services/router/router.ts";
import type { Builders } from "../builders.ts";
import { BridgeGpio } from "./bridge-gpio.ts";
import { BridgeSerial } from "./bridge-serial.ts";
import { ANALOG_FULL_SCALE, Companion, MOST_PAYLOAD_BYTES, piecesOf } from "./companion.ts";
import { CompanionClient, checkStatus } from "./companion-client.ts";

/** Its first byte is a status. */
function payloadOf(answer: Operation<Uint8Array>, what: string): Operation<Uint8Array> {
  return Effect.flatMap(answer, (bytes) => Effect.as(checkStatus(bytes[0], what), bytes.slice(1)));
}

/** A transaction must fit one call, or another app's could come in between. */
function i2c(client: CompanionClient, frequency: number): I2cPort {
  const transfer = (messages: readonly I2cMessage[]): Operation<Uint8Array> => {
    const { address } = messages[0] as I2cMessage;
    const program = messages.flatMap((message) =>
      "read" in message ? [1, message.read] : [0, message.write.length, ...message.write],
    );
    const readBytes = messages.reduce(
      (sum, message) => sum + ("read" in message ? message.read : 0),
      0,
    );
    if (
      Math.max(program.length, readBytes) > MOST_PAYLOAD_BYTES ||
      messages.some((message) => message.address !== address)
    )
      return refuse(
        "NOT_SUPPORTED",
        `through the MCU, a transaction has one address, and ${MOST_PAYLOAD_BYTES} bytes each way, of which each message takes 2`,
      );
    return payloadOf(
      client.call(Companion.i2c, address, Uint8Array.from(program)),
      `${formatAddress(address)} on the MCU's I2C`,
    );
  };
  return {
    frequency,
    transfer,
    check: () => client.check(),
    recover: () => client.command("recovering the MCU's I2C", Companion.i2cRecover),
  };
}

function spi(client: CompanionClient, mostFrequency: number): SpiPort {
  return {
    mostFrequency,
    check: () => client.check(),
    transfer: (bytes, { frequency, mode, keepSelected }) => {
      const pieces = bytes.length === 0 ? [bytes] : piecesOf(bytes);
      const move = (piece: Uint8Array, index: number): Operation<Uint8Array> =>
        payloadOf(
          client.call(
            Companion.spi,
            piece,
            frequency,
            mode,
            keepSelected || index < pieces.length - 1,
          ),
          `SPI at ${frequency} Hz`,
        );
      return Effect.map(Effect.forEach(pieces, move), (received) => joinBytes(...received));
    },
  };
}

function analog(client: CompanionClient, names: readonly string[]): AnalogPort {
  const { counts, microvolts } = ANALOG_FULL_SCALE;
  const convert = (inputs: Uint8Array): Operation<number[]> =>
    Effect.flatMap(client.call(Companion.analog, inputs), (answer) => {
      if (answer.length !== 2 * inputs.length)
        return Effect.as(
          checkStatus(answer[0] || undefined, "reading the MCU's analog inputs"),
          [],
        );
      const samples = Buffer.from(answer);
      return Effect.succeed(
        Array.from(inputs, (_, index) =>
          Math.round((samples.readUInt16LE(2 * index) * microvolts) / counts),
        ),
      );
    });
  return {
    inputs: names,
    check: () => client.check(),
    read: (inputs) =>
      Effect.map(
        Effect.forEach(
          piecesOf(
            Uint8Array.from(inputs, (input) => names.indexOf(input)),
            MOST_PAYLOAD_BYTES / 2,
          ),
          convert,
        ),
        (all) => all.flat(),
      ),
  };
}

/** It reads back what was last written. */
function led(client: CompanionClient, number: number): LedPort {
  let lit: Rgb = [false, false, false];
  client.onBoot(() => lit.includes(true) && client.tell(Companion.led, number, fromRgb(lit)));
  return {
    check: () => client.check(),
    read: () => Effect.sync(() => lit),
    write: (channels) =>
      Effect.map(
        client.command(`setting LED ${number}`, Companion.led, number, fromRgb(channels)),
        () => {
          lit = channels;
        },
      ),
  };
}

/** Nothing is sent until an app uses a device, so an app with a sketch of its own is not disturbed. */
export function bridgeBuilders(router: Router): Builders<"bridge"> {
  const client = new CompanionClient(router);
  return {
    leds: ({ number }) => led(client, number),
    matrices: () => ({
      check: () => client.check(),
      draw: (frame) => client.command("drawing on the matrix", Companion.matrix, frame),
    }),
    i2c: ({ frequency }) => i2c(client, frequency),
    spi: ({ max_frequency }) => spi(client, max_frequency),
    serial: () => new BridgeSerial(client),
    gpio: ({ lines, pwm }) => new BridgeGpio(client, lines, pwm),
    analog: ({ inputs }) => analog(client, inputs),
  };
}
