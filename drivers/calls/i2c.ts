import * as Effect from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import { checkInteger } from "../../kernel/syscall/arguments.ts";
import { copyBytes } from "../../kernel/syscall/user-memory.ts";
import { I2C_BUS } from "../devices.ts";
import type { I2cMessage, Operation } from "../ports.ts";
import { portCall } from "./device.ts";

/** Linux's limits for one `I2C_RDWR`. */
export const MOST_I2C_MESSAGES = 42;
export const MOST_I2C_BYTES = 8192;

export function checkAddress(address: number): number {
  return checkInteger("the 7-bit address", address, 0, 0x7f);
}

function checkMessage(caller: Caller, message: I2cMessage): I2cMessage {
  const address = checkAddress(message.address);
  if ("read" in message)
    return { address, read: checkInteger("the length", message.read, 1, MOST_I2C_BYTES) };
  const write = copyBytes(caller, "the data", message.write);
  checkInteger("the data's length", write.length, 0, MOST_I2C_BYTES);
  return { address, write };
}

/** Any number of apps may share a bus: each transaction is whole. */
export const i2cPort = {
  /** Gives the bus's frequency. */
  open: portCall(
    "i2c.open",
    I2C_BUS,
    ({ port }): Operation<number> => Effect.as(port.check(), port.frequency),
  ),

  transfer: portCall(
    "i2c.transfer",
    I2C_BUS,
    ({ port, caller }, messages: readonly I2cMessage[]): Operation<Uint8Array> => {
      checkInteger("the number of messages", messages.length, 1, MOST_I2C_MESSAGES);
      return port.transfer(Array.from(messages, (message) => checkMessage(caller, message)));
    },
  ),

  recover: portCall("i2c.recover", I2C_BUS, ({ port }): Operation => port.recover()),
};
