/**
 * Ports: the least that a back end must do for a driver to run on it. The driver is a state
 * machine in the app; only the call to its port is a system call.
 */
import type { Effect } from "effect/Effect";
import type { ByteSink } from "../kernel/stream.ts";
import type { DriverError } from "./errors.ts";

export interface SerialPort {
  /** `receive` runs in the interrupt context. Bytes that arrive while the port is closed are lost. */
  open(receive: (bytes: Uint8Array) => void): Required<ByteSink>;
}

export type I2cMessage = { readonly write: Uint8Array } | { readonly read: number };

export type I2cError = DriverError<"ANACK" | "DNACK">;

export interface I2cPort {
  /**
   * One transaction: a start, the messages with a repeated start between them, a stop. Blocks.
   * No other transaction comes in between. Gives the bytes of all reads, joined.
   */
  transfer(address: number, messages: readonly I2cMessage[]): Effect<Uint8Array, I2cError>;
}

export interface GpioPort {
  readonly lines: readonly string[];
  write(line: string, level: boolean): Effect<void>;
  read(line: string): Effect<boolean>;
}
