/**
 * Ports: the least that a back end must do for a driver to run on it. The driver is a state
 * machine in the app; only the call to its port is a system call.
 */

import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { ByteSink } from "../kernel/stream.ts";
import type { DriverError } from "./errors.ts";

/** Both run in the interrupt context. */
export interface SerialListener {
  receive(bytes: Uint8Array): void;
  /** The device has gone. Nothing more is received. */
  lost(cause: string): void;
}

/** 8N1, without flow control. */
export interface SerialPort {
  readonly path: string;
  readonly baudRate: number;
  /** May block. The port closes with the scope. Bytes that arrive while it is closed are lost. */
  open(listener: SerialListener): Effect<SerialWriter, DriverError<"INTERNAL">, Scope>;
}

export type SerialWriter = Required<Omit<ByteSink, "close">>;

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
