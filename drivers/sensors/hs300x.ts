/**
 * Renesas HS300x temperature and humidity sensor, as on the Modulino Thermo. It has no register
 * address: an empty write starts a measurement, and a read gives its four result bytes.
 */
import * as Effect from "effect/Effect";
import { sleep } from "../../kernel/syscall/time.ts";
import { DriverError } from "../errors.ts";
import { type Twi, twi } from "../twi.ts";

export const HS300X_ADDRESS = 0x44;
/** 0.1 ms to wake, then 16.9 ms for each of the two 14-bit conversions. */
export const CONVERSION_MILLIS = 33.9;
export const FULL_SCALE: number = 2 ** 14 - 1;
export const LOWEST_CELSIUS = -40;
export const CELSIUS_SPAN = 165;
/** The top two bits of the first byte are a status: 01 is a result that was read before. */
export const STALE = 0x4000;

/** Enough for a slow part, and for a conversion that another app has started anew. */
const EXTRA_POLLS = 20;
/** A result is fresh for one reader only, and another app may be first many times while it catches up. */
const ATTEMPTS = 10;
const POLL_MILLIS = 2;

export interface Climate {
  /** Degrees Celsius. */
  readonly temperature: number;
  /** Percent relative humidity. */
  readonly humidity: number;
}

export const hs300x = {
  /** Blocks for about 35 ms. The driver instance must be enabled, and have no handler. */
  measure: Effect.fnUntraced(function* (bus: Twi): Effect.fn.Return<Climate, DriverError> {
    const address = HS300X_ADDRESS;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      yield* twi.xfer(bus, { type: "TX", address, data: [] });
      yield* sleep(CONVERSION_MILLIS);
      for (let poll = 0; poll <= EXTRA_POLLS; poll++) {
        const bytes = Buffer.from(yield* twi.xfer(bus, { type: "RX", address, length: 4 }));
        const statusAndHumidity = bytes.readUInt16BE(0);
        if (statusAndHumidity <= FULL_SCALE) {
          return {
            temperature:
              ((bytes.readUInt16BE(2) >> 2) / FULL_SCALE) * CELSIUS_SPAN + LOWEST_CELSIUS,
            humidity: (statusAndHumidity / FULL_SCALE) * 100,
          };
        }
        yield* sleep(POLL_MILLIS);
      }
    }
    return yield* Effect.fail(new DriverError("TIMEOUT", "the HS300x gave no fresh measurement"));
  }),
};
