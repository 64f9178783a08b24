/**
 * Hands messages to the serial port only as fast as the line carries them. What waits here can still
 * be taken back when the MCU resets; what is in the system's buffer would arrive, and jam it.
 */

import { SERIAL_BITS_PER_BYTE, type SerialWriter } from "../../../drivers/ports.ts";
import { Alarm } from "../../../kernel/alarms.ts";
import type { Kernel } from "../../../kernel/kernel.ts";
import { Ring } from "../../../kernel/ring.ts";
import type { McuHooks } from "../peer.ts";

/** The next message is handed over this long before the line is free, so that it never idles. */
const LEAD_MICROS = 2000;
/** Between reading the answer to `$/register` and binding the method, the MCU must get no call. */
const BINDING_MICROS = 5000;
const REQUEST_OR_NOTIFICATION = new Set([0, 2]);

export class PacedLine implements McuHooks {
  readonly #kernel: Kernel;
  readonly #port: SerialWriter;
  readonly #microsPerByte: number;
  readonly #waiting = new Ring<{ readonly bytes: Uint8Array; readonly isBinding: boolean }>();
  readonly #alarm = new Alarm(() => this.#feed());
  #waitingBytes = 0;
  #freeAt = 0;
  #boundAt = 0;
  #isNextBinding = false;

  constructor(kernel: Kernel, port: SerialWriter, baudRate: number) {
    this.#kernel = kernel;
    this.#port = port;
    this.#microsPerByte = (SERIAL_BITS_PER_BYTE * 1e6) / baudRate;
  }

  get backlog(): number {
    return this.#waitingBytes + this.#port.backlog();
  }

  /** Takes one whole message. */
  write(bytes: Uint8Array): void {
    this.#waiting.push({ bytes, isBinding: this.#isNextBinding });
    this.#isNextBinding = false;
    this.#waitingBytes += bytes.length;
    if (!this.#alarm.isArmed) this.#feed();
  }

  onRegistered(): void {
    this.#isNextBinding = true;
  }

  onReset(): void {
    this.#waiting.clear();
    this.#waitingBytes = 0;
    this.#kernel.disarm(this.#alarm);
  }

  #feed(): void {
    const now = this.#kernel.clock.now();
    while (this.#waiting.size > 0) {
      const { bytes, isBinding } = this.#waiting.at(0);
      const isCall = REQUEST_OR_NOTIFICATION.has(bytes[1] as number);
      const due = Math.ceil(Math.max(this.#freeAt - LEAD_MICROS, isCall ? this.#boundAt : 0));
      if (due > now) {
        this.#kernel.arm(this.#alarm, due);
        return;
      }
      this.#waiting.shift();
      this.#waitingBytes -= bytes.length;
      this.#freeAt = Math.max(now, this.#freeAt) + bytes.length * this.#microsPerByte;
      if (isBinding) this.#boundAt = this.#freeAt + BINDING_MICROS;
      this.#port.write(bytes);
    }
  }
}
