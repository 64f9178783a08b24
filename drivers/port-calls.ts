/** The system calls through which drivers reach their ports. */
import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import type { Caller } from "../kernel/caller.ts";
import { Oops } from "../kernel/errors.ts";
import { checkInteger } from "../kernel/syscall/arguments.ts";
import type { ObjectType } from "../kernel/syscall/objects.ts";
import { checkDriverOperation, checkName } from "../kernel/syscall/permissions.ts";
import { namedSyscall } from "../kernel/syscall/table.ts";
import { copyBytes } from "../kernel/syscall/user-memory.ts";
import type { GpioPort, I2cError, I2cMessage, I2cPort } from "./ports.ts";

export const I2C_BUS: ObjectType<"I2C bus", I2cPort> = { kind: "I2C bus" };
export const LED: ObjectType<"LED", GpioPort> = { kind: "LED" };

/** Linux's limits for one `I2C_RDWR`. */
const MOST_I2C_MESSAGES = 42;
const MOST_I2C_BYTES = 8192;

function portOf<Port extends object>(
  caller: Caller,
  name: string,
  type: ObjectType<string, Port>,
  operation: keyof Port & string,
): Port {
  const { value, label } = checkName(caller, name, type.kind);
  checkDriverOperation(value as Port, label, operation);
  return value as Port;
}

function checkMessage(caller: Caller, message: I2cMessage): I2cMessage {
  if ("read" in message)
    return { read: checkInteger("the length", message.read, 1, MOST_I2C_BYTES) };
  const write = copyBytes(caller, "the data", message.write);
  checkInteger("the data's length", write.length, 0, MOST_I2C_BYTES);
  return { write };
}

export const i2cPort = {
  /** Checks that the bus exists and that the app may use it. */
  open: namedSyscall("i2c.open", (caller: Caller, bus: string): Effect.Effect<void> => {
    portOf(caller, bus, I2C_BUS, "transfer");
    return Effect.void;
  }),

  transfer: namedSyscall(
    "i2c.transfer",
    (
      caller: Caller,
      bus: string,
      address: number,
      messages: readonly I2cMessage[],
    ): Effect.Effect<Uint8Array, I2cError> => {
      const port = portOf(caller, bus, I2C_BUS, "transfer");
      caller.asThread("wait for a transfer");
      checkInteger("the 7-bit address", address, 0, 0x7f);
      checkInteger("the number of messages", messages.length, 1, MOST_I2C_MESSAGES);
      return port.transfer(
        address,
        messages.map((message) => checkMessage(caller, message)),
      );
    },
  ),
};

export const ledPort = {
  /** Sets every line of the LED: those named go on, the others off. */
  write: namedSyscall(
    "led.set",
    (caller: Caller, led: string, lit: readonly string[]): Effect.Effect<void> => {
      const port = portOf(caller, led, LED, "write");
      const missing = lit.find((line) => !port.lines.includes(line));
      if (missing !== undefined) throw new Oops(`LED "${led}" has no colour ${inspect(missing)}`);
      return Effect.forEach(port.lines, (line) => port.write(line, lit.includes(line)), {
        discard: true,
      });
    },
  ),

  /** The lines that are on. */
  read: namedSyscall("led.get", (caller: Caller, led: string): Effect.Effect<string[]> => {
    const port = portOf(caller, led, LED, "read");
    return Effect.filter(port.lines, (line) => port.read(line));
  }),
};
