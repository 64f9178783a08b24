import type { I2cMessage } from "./ports.ts";

export function lengthOf(message: I2cMessage): number {
  return "read" in message ? message.read : message.write.length;
}

/** As messages and the command line show it. */
export function formatAddress(address: number): string {
  return `0x${address.toString(16).padStart(2, "0")}`;
}
