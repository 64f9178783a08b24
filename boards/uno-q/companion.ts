/**
 * What the companion sketch serves, and the simulated MCU with it. Every call fits the MCU's 256 bytes.
 * Pins have Arduino's numbers: D0 is 0, and analog input 0 is A0.
 */
import { method } from "../../services/bridge/method.ts";

/** Raised whenever a method changes. */
export const COMPANION_VERSION = 1;
/** The most bytes in one call or its answer. */
export const MOST_PAYLOAD_BYTES = 200;
/** The converter has 14 bits. */
export const ANALOG_FULL_SCALE = { counts: 16_383, microvolts: 3_300_000 } as const;

/** By their numbers on the wire. */
export const STATUSES = ["OK", "ANACK", "DNACK", "INTERNAL", "NOT_SUPPORTED"] as const;
export const PIN_MODES = ["input", "pull-up", "pull-down", "output"] as const;
export const EDGES = ["none", "rising", "falling", "both"] as const;
export const PARITIES = ["none", "even", "odd"] as const;

/** A result that is a `uint8` is a status, unless it says otherwise. */
export const Companion = {
  /** Gives the version. */
  version: method("brezza/version", [], "uint8"),
  /** Pin, mode, an output's first level, edges. An input with no edges is a released pin. */
  pinMode: method("brezza/pinMode", ["uint8", "uint8", "bool", "uint8"], "uint8"),
  pinWrite: method("brezza/pinWrite", ["uint8", "bool"], "uint8"),
  pinRead: method("brezza/pinRead", ["uint8"], "bool"),
  /** Pin, and the duty from 0 to 255. */
  pwm: method("brezza/pwm", ["uint8", "uint8"], "uint8"),
  /** Takes one byte for each input. Gives two for each, the low one first. */
  analog: method("brezza/analog", ["bytes"], "bytes"),
  /**
   * One transaction on Qwiic at 100 kHz: the address, and its messages. A message is 0, a length and the bytes
   * to write, or 1 and the length to read. Gives a status byte, and then all that was read.
   */
  i2c: method("brezza/i2c", ["uint8", "bytes"], "bytes"),
  i2cRecover: method("brezza/i2cRecover", [], "uint8"),
  /** Bytes, frequency, mode, and whether D10 stays low afterwards. Gives a status byte, and then what came in. */
  spi: method("brezza/spi", ["bytes", "uint32", "uint8", "bool"], "bytes"),
  /** Baud rate, parity, stop bits, for D0 and D1. A rate of 0 closes the port. */
  uartOpen: method("brezza/uartOpen", ["uint32", "uint8", "uint8"], "uint8"),
  uartWrite: method("brezza/uartWrite", ["bytes"], "uint8"),
  /** 3 or 4, and its channels: red is bit 0, green 1 and blue 2. */
  led: method("brezza/led", ["uint8", "uint8"], "uint8"),
  /** 104 bytes, from 0 to 7. */
  matrix: method("brezza/matrix", ["bytes"], "uint8"),
} as const;

/** Notifications from the sketch. */
export const CompanionNews = {
  /** It has booted and provides all its methods. No pin is set up, and the UART is closed. */
  booted: method("brezza/booted", []),
  /** Pin, its new level, and how many of its edges before this one were lost. */
  edge: method("brezza/edge", ["uint8", "bool", "uint16"]),
  /** Bytes from the UART, and whether some before them were lost. */
  received: method("brezza/received", ["bytes", "bool"]),
} as const;

/** The MCU divides 160 MHz by 256 at most for SPI, and by 65,535 for its UART. */
export const SLOWEST_SPI_HZ = 625_000;
export const BAUD_RATES = { least: 2442, most: 1_000_000 } as const;

export function piecesOf(bytes: Uint8Array, size: number = MOST_PAYLOAD_BYTES): Uint8Array[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}
