/** Two serial ports joined by a cable. What is written arrives when its last bit would have. */

import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { Ring } from "../../kernel/ring.ts";
import {
  SERIAL_BITS_PER_BYTE,
  type SerialListener,
  type SerialPort,
  type SerialWriter,
} from "../ports.ts";
import { STEADY, type Variation } from "./variation.ts";

/** One direction of the cable. Its writer bounds it, by watching `backlog`. */
export class Wire {
  receive: ((bytes: Uint8Array) => void) | undefined;
  backlog = 0;
  readonly #kernel: Kernel;
  readonly #variation: Variation;
  readonly #microsPerByte: number;
  readonly #inFlight = new Ring<{
    readonly bytes: Uint8Array;
    readonly arrival: number;
    readonly onSent: (() => void) | undefined;
  }>();
  readonly #alarm = new Alarm(() => this.#deliver());
  #freeAt = 0;

  constructor(
    kernel: Kernel,
    variation: Variation,
    baudRate: number,
    bitsPerByte: number = SERIAL_BITS_PER_BYTE,
  ) {
    this.#kernel = kernel;
    this.#variation = variation;
    this.#microsPerByte = (bitsPerByte * 1e6) / baudRate;
  }

  send(bytes: Uint8Array, onSent?: () => void): void {
    const pieces = this.#variation.pieces(bytes);
    this.#freeAt = Math.max(this.#freeAt, this.#kernel.clock.now());
    this.backlog += bytes.length;
    for (const piece of pieces) {
      this.#freeAt += piece.length * this.#microsPerByte;
      const arrival = Math.ceil(this.#freeAt) + this.#variation.lateness();
      this.#inFlight.push({
        bytes: piece,
        arrival,
        onSent: piece === pieces.at(-1) ? onSent : undefined,
      });
    }
    if (!this.#alarm.isArmed) this.#awaitNext();
  }

  #awaitNext(): void {
    if (this.#inFlight.size > 0) this.#kernel.arm(this.#alarm, this.#inFlight.at(0).arrival);
  }

  #deliver(): void {
    const { bytes, onSent } = this.#inFlight.shift();
    this.backlog -= bytes.length;
    this.#awaitNext();
    this.receive?.(bytes);
    onSent?.();
  }
}

/** One end of the cable. */
export class MockSerialPort implements SerialPort {
  readonly path = "mock";
  readonly baudRate: number;
  readonly #transmit: Wire;
  readonly #listen: Wire;

  constructor(baudRate: number, transmit: Wire, listen: Wire) {
    this.baudRate = baudRate;
    this.#transmit = transmit;
    this.#listen = listen;
  }

  check(): Effect.Effect<void> {
    return Effect.void;
  }

  /** For a simulated device, which is wired to its end for good. */
  attach(receive: Wire["receive"]): SerialWriter {
    this.#listen.receive = receive;
    return {
      write: (bytes, onTaken) => this.#transmit.send(bytes, onTaken),
      backlog: () => this.#transmit.backlog,
    };
  }

  open({ receive }: SerialListener): Effect.Effect<SerialWriter, never, Scope> {
    return Effect.acquireRelease(
      Effect.sync(() => this.attach(receive)),
      () => Effect.sync(() => this.attach(undefined)),
    );
  }
}

export function mockSerialPair(
  kernel: Kernel,
  baudRate: number,
  variation: Variation = STEADY,
): [MockSerialPort, MockSerialPort] {
  const there = new Wire(kernel, variation, baudRate);
  const back = new Wire(kernel, variation, baudRate);
  return [new MockSerialPort(baudRate, there, back), new MockSerialPort(baudRate, back, there)];
}
