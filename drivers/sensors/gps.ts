/** A GPS receiver that sends NMEA sentences on a serial port. */
import * as Effect from "effect/Effect";
import { Completion } from "../../kernel/completion.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import { type DriverError, refuse } from "../errors.ts";
import type { Operation } from "../ports.ts";
import { type UartAsync, type UartAsyncEvent, uartAsync } from "../uart/uart-async.ts";
import { type Fix, NmeaReader } from "./nmea.ts";

export interface Gps {
  /** For commands to the receiver, and for `uartAsync.uninit`. */
  readonly uart: UartAsync;
}

const BUFFER_BYTES = 256;
const nextFixes = new WeakMap<Gps, Completion<Fix, DriverError>>();

export const gps = {
  /** Starts listening. The default rate is 9600 baud. */
  init: Effect.fnUntraced(function* (
    port: string,
    { baudRate = 9600 }: { readonly baudRate?: number } = {},
  ): Effect.fn.Return<Gps, DriverError> {
    const reader = new NmeaReader();
    const buffer = new Uint8Array(BUFFER_BYTES);
    const listen = (): Effect.Effect<void> =>
      Effect.orDie(uartAsync.rxEnable(receiver.uart, buffer, 0));
    const handler = (event: UartAsyncEvent): unknown => {
      // A full buffer or a line error has ended the reception.
      if (event.type === "RX_DISABLED") return listen();
      if (event.type !== "RX_RDY") return undefined;
      const fix = reader.push(buffer.subarray(event.offset, event.offset + event.length)).at(-1);
      return fix && nextFixes.get(receiver)?.complete(Effect.succeed(fix));
    };
    const receiver: Gps = { uart: yield* uartAsync.init(port, { baudRate, handler }) };
    yield* listen();
    return receiver;
  }),

  /** Blocks until the next fix. `TIMEOUT` if there is a time-out and none comes, as indoors. */
  read: (receiver: Gps, timeout?: Timeout): Operation<Fix> =>
    withCaller(({ kernel }) => {
      const known = nextFixes.get(receiver);
      const next =
        known?.isDone === false ? known : new Completion<Fix, DriverError>("for a GPS fix");
      nextFixes.set(receiver, next);
      return next.waitFor(toMicros(timeout, kernel.clock), refuse("TIMEOUT", "the GPS has no fix"));
    }),
};
