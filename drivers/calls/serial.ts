import type * as Effect from "effect/Effect";
import { checkChoice, checkInteger } from "../../kernel/syscall/arguments.ts";
import { copyBytes } from "../../kernel/syscall/user-memory.ts";
import { SERIAL_PORT } from "../devices.ts";
import type { Operation, SerialSettings } from "../ports.ts";
import { Claims } from "./claims.ts";
import { portCall } from "./device.ts";
import { type SerialNews, SerialSession } from "./serial-session.ts";

export const BAUD_RATES = { least: 50, most: 4_000_000 } as const;

const claims = new Claims<SerialSession>();

function checkSettings(given: SerialSettings): SerialSettings {
  return {
    baudRate: checkInteger("baudRate", given.baudRate, BAUD_RATES.least, BAUD_RATES.most),
    parity: checkChoice("parity", given.parity, ["none", "even", "odd"]),
    stopBits: checkChoice("stopBits", given.stopBits, [1, 2]),
    flowControl: checkChoice("flowControl", given.flowControl, [false, true]),
  };
}

/** One app has a port at a time. */
export const serialPort = {
  open: portCall(
    "serial.open",
    SERIAL_PORT,
    ({ port, caller, label }, settings: SerialSettings): Operation =>
      claims.acquire(caller.domain, label, SerialSession.open(port, checkSettings(settings))),
  ),

  configure: portCall(
    "serial.configure",
    SERIAL_PORT,
    ({ caller, label }, settings: SerialSettings): Operation =>
      claims.of(caller.domain, label).configure(checkSettings(settings)),
  ),

  read: portCall(
    "serial.read",
    SERIAL_PORT,
    ({ caller, label }): Effect.Effect<SerialNews[]> => claims.of(caller.domain, label).read(),
  ),

  write: portCall(
    "serial.write",
    SERIAL_PORT,
    ({ caller, label }, bytes: Uint8Array): Operation =>
      claims.of(caller.domain, label).write(copyBytes(caller, "the data", bytes)),
  ),

  close: portCall(
    "serial.close",
    SERIAL_PORT,
    ({ caller, label }): Effect.Effect<void> => claims.release(caller.domain, label),
  ),
};
