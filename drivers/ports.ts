/**
 * Ports: the least that a back end must do for a driver to run on it. The driver is a state
 * machine in the app; only the call to its port is a system call.
 *
 * An operation may block its thread, and never the scheduler. Its thread may be killed without its
 * finalizers, so it holds no lock of the kernel's. Its arguments have been checked and copied.
 * What the back end cannot do is `NOT_SUPPORTED`. A device that is missing or has gone is `INTERNAL`,
 * with the fix in the message, and the next operation tries it again.
 */
import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { DriverError } from "./errors.ts";

export type Operation<Result = void> = Effect<Result, DriverError>;
/** What is opened closes with the scope. */
export type Opening<Result> = Effect<Result, DriverError, Scope>;

export interface Port {
  /** Fails as an operation would if the device cannot be reached, and changes nothing on its wires. */
  check(): Operation;
}

/** Always 8 data bits. */
export interface SerialSettings {
  readonly baudRate: number;
  readonly parity: "none" | "even" | "odd";
  readonly stopBits: 1 | 2;
  /** RTS and CTS. */
  readonly flowControl: boolean;
}

export const USUAL_SERIAL: SerialSettings = {
  baudRate: 115_200,
  parity: "none",
  stopBits: 1,
  flowControl: false,
};
/** 8N1: a start bit, eight data bits, a stop bit. */
export const SERIAL_BITS_PER_BYTE = 10;

/** The bits of nrfx's error mask. */
export const LineErrorFlag = { OVERRUN: 1, PARITY: 2, FRAMING: 4, BREAK: 8 } as const;

/** All run in the interrupt context. */
export interface SerialListener {
  receive(bytes: Uint8Array): void;
  /** Bits of `LineErrorFlag`. A back end that has to poll for them does so only if this is given. */
  lineError?(mask: number): void;
  /** The device has gone. Nothing more is received. */
  lost(cause: string): void;
}

export interface SerialWriter {
  /** Never blocks. `onTaken` is called when the back end has passed the bytes on, or has lost the device. */
  write(bytes: Uint8Array, onTaken?: () => void): void;
  backlog(): number;
}

export interface SerialPort extends Port {
  readonly path: string;
  readonly baudRate: number;
  /** Without settings: `baudRate`, 8N1. Bytes that arrive while it is closed are lost. */
  open(listener: SerialListener, settings?: SerialSettings): Opening<SerialWriter>;
}

/** Addresses have 7 bits. */
export type I2cMessage = { readonly address: number } & (
  | { readonly write: Uint8Array }
  | { readonly read: number }
);

export interface I2cPort extends Port {
  /** In Hz. Apps share the bus, so none may change it. */
  readonly frequency: number;
  /**
   * One transaction: a start, the messages with a repeated start between them, a stop. No other comes
   * in between. Gives the bytes of all reads, joined. Fails with `ANACK`, `DNACK`, `OVERRUN` or `INTERNAL`.
   */
  transfer(messages: readonly I2cMessage[]): Operation<Uint8Array>;
  /** Clocks a target that holds SDA low until it lets go. `INTERNAL` if it does not. */
  recover(): Operation;
}

export interface SpiSettings {
  readonly frequency: number;
  readonly mode: 0 | 1 | 2 | 3;
  /** The select stays asserted for the next transfer. */
  readonly keepSelected: boolean;
}

/** A bus with its own select line. The most significant bit goes first. */
export interface SpiPort extends Port {
  readonly mostFrequency: number;
  /** Full duplex, up to 65,535 bytes under one select. With no bytes it only releases the select. */
  transfer(bytes: Uint8Array, settings: SpiSettings): Operation<Uint8Array>;
}

export interface LineSettings {
  readonly direction: "input" | "output";
  readonly pull: "none" | "up" | "down";
  /** Of an input. */
  readonly edges: "none" | "rising" | "falling" | "both";
  /** An output's first level. */
  readonly level: boolean;
}

export interface Edge {
  /** True for a rising edge. */
  readonly level: boolean;
  /** How many edges before this one were lost. */
  readonly missed: number;
}

export interface GpioLine {
  read(): Operation<boolean>;
  write(level: boolean): Operation;
  /** `duty` is from 0 to 1. The next `write` ends it. */
  pwm(duty: number): Operation;
}

export interface GpioPort extends Port {
  readonly lines: readonly string[];
  /** `onEdge` runs in the interrupt context. `BUSY` if something outside brezza has the line. */
  open(line: string, settings: LineSettings, onEdge: (edge: Edge) => void): Opening<GpioLine>;
}

export interface AnalogPort extends Port {
  readonly inputs: readonly string[];
  /** One conversion of each of these inputs, in this order, in whole microvolts. */
  read(inputs: readonly string[]): Operation<number[]>;
  /** Conversions at these microseconds since boot. Only a back end with a sample clock of its own has it. */
  readAt?(input: string, times: readonly number[]): Operation<number[]>;
  /** Removes its offset error. Only a back end that can do so has it. */
  calibrate?(): Operation;
}

/** Red, green and blue, each on or off. */
export type Rgb = readonly [boolean, boolean, boolean];

export interface LedPort extends Port {
  write(channels: Rgb): Operation;
  read(): Operation<Rgb>;
}

export interface MatrixPort extends Port {
  /** One byte a pixel, row by row, from 0 to `MATRIX.brightest`. */
  draw(frame: Uint8Array): Operation;
}

export const MATRIX = { rows: 8, columns: 13, brightest: 7 } as const;
