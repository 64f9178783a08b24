/** Two serial ports joined by a cable. What is written arrives when its last bit would have. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { Ring } from "../../kernel/ring.ts";
import type { SerialPort } from "../ports.ts";

/** 8N1: a start bit, eight data bits, a stop bit. */
const BITS_PER_BYTE = 10;

/** One direction of the cable. Its writer bounds it, by watching `backlog`. */
class Wire {
  receive: ((bytes: Uint8Array) => void) | undefined;
  backlog = 0;
  readonly #kernel: Kernel;
  readonly #microsPerByte: number;
  readonly #inFlight = new Ring<{ readonly bytes: Uint8Array; readonly arrival: number }>();
  readonly #alarm = new Alarm(() => this.#deliver());
  #freeAt = 0;

  constructor(kernel: Kernel, baudRate: number) {
    this.#kernel = kernel;
    this.#microsPerByte = (BITS_PER_BYTE * 1e6) / baudRate;
  }

  send(bytes: Uint8Array): void {
    const start = Math.max(this.#freeAt, this.#kernel.clock.now());
    this.#freeAt = start + bytes.length * this.#microsPerByte;
    this.backlog += bytes.length;
    this.#inFlight.push({ bytes, arrival: Math.ceil(this.#freeAt) });
    if (!this.#alarm.isArmed) this.#awaitNext();
  }

  #awaitNext(): void {
    if (this.#inFlight.size > 0) this.#kernel.arm(this.#alarm, this.#inFlight.at(0).arrival);
  }

  #deliver(): void {
    const { bytes } = this.#inFlight.shift();
    this.backlog -= bytes.length;
    this.#awaitNext();
    this.receive?.(bytes);
  }
}

function portOn(transmit: Wire, listen: Wire): SerialPort {
  return {
    open: (receive) => {
      listen.receive = receive;
      return {
        write: (bytes) => transmit.send(bytes),
        backlog: () => transmit.backlog,
        close: () => {
          listen.receive = undefined;
        },
      };
    },
  };
}

export function mockSerialPair(kernel: Kernel, baudRate: number): [SerialPort, SerialPort] {
  const there = new Wire(kernel, baudRate);
  const back = new Wire(kernel, baudRate);
  return [portOn(there, back), portOn(back, there)];
}
