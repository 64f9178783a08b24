/** Microchip MCP3008: eight 10-bit analog inputs on SPI, in mode 0. At 3.3 V, clock it at 1 MHz or less. */
import * as Effect from "effect/Effect";
import { refuse } from "../errors.ts";
import type { Operation } from "../ports.ts";
import { type Spim, spim } from "../spim.ts";

const START = 0x01;
const SINGLE_ENDED = 0x80;

export const mcp3008 = {
  /** Gives 0 to 1023, in 1024ths of its reference voltage. The driver instance must have no handler. */
  read: (bus: Spim, channel: number): Operation<number> =>
    Effect.suspend(() => {
      if (channel !== (channel & 7))
        return refuse("INVALID_PARAM", `the MCP3008 has channels 0 to 7, not ${channel}`);
      const rx = Buffer.alloc(3);
      // The start bit is placed so that the result ends with the third byte.
      return Effect.map(
        spim.xfer(bus, { tx: [START, SINGLE_ENDED | (channel << 4), 0], rx }),
        () => rx.readUInt16BE(1) & 0x3ff,
      );
    }),
};
