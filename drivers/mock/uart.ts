/** A serial port with a device model at its far end. */
import * as Effect from "effect/Effect";
import type { Kernel } from "../../kernel/kernel.ts";
import {
  LineErrorFlag,
  type Opening,
  type Operation,
  type SerialListener,
  type SerialPort,
  type SerialSettings,
  type SerialWriter,
  USUAL_SERIAL,
} from "../ports.ts";
import { Wire } from "./serial.ts";
import type { Fault, Wiring } from "./wiring.ts";

export interface UartTarget {
  /** At any other rate its bytes are framing errors. Without one it follows the port. */
  readonly baudRate?: number;
  /** For as long as the port is open. What it sends takes its time on the wire. */
  connect(send: (bytes: Uint8Array) => void): {
    receive?(bytes: Uint8Array): void;
    disconnect?(): void;
  };
}

export const UART_ECHO: UartTarget = { connect: (send) => ({ receive: send }) };
export const NO_UART_TARGET: UartTarget = { connect: () => ({}) };

const LINE_FAULTS = new Map<Fault, number>([
  ["overrun", LineErrorFlag.OVERRUN],
  ["parity", LineErrorFlag.PARITY],
  ["framing", LineErrorFlag.FRAMING],
  ["break", LineErrorFlag.BREAK],
]);

export class MockUart implements SerialPort {
  readonly path: string;
  readonly baudRate: number = USUAL_SERIAL.baudRate;
  readonly #kernel: Kernel;
  readonly #wiring: Wiring;
  readonly #target: UartTarget;

  constructor(kernel: Kernel, wiring: Wiring, target: UartTarget) {
    this.#kernel = kernel;
    this.#wiring = wiring;
    this.#target = target;
    this.path = wiring.name;
  }

  check(): Operation {
    return this.#wiring.check();
  }

  open(listener: SerialListener, settings: SerialSettings = USUAL_SERIAL): Opening<SerialWriter> {
    const opening = this.#wiring.whenPlugged(() =>
      Effect.sync(() => this.#connect(listener, settings)),
    );
    return Effect.acquireRelease(opening, ({ close }) => Effect.sync(close));
  }

  #connect(listener: SerialListener, settings: SerialSettings): SerialWriter & { close(): void } {
    const { baudRate, parity, stopBits } = settings;
    const wiring = this.#wiring;
    const bitsPerByte = 9 + stopBits + Number(parity !== "none");
    const farRate = this.#target.baudRate ?? baudRate;
    const [there, back] = [
      new Wire(this.#kernel, wiring.variation, baudRate, bitsPerByte),
      new Wire(this.#kernel, wiring.variation, farRate, bitsPerByte),
    ];
    const far = this.#target.connect((bytes) => back.send(bytes));
    there.receive = (bytes) => {
      wiring.onLog?.(`TX ${Buffer.from(bytes).toString("hex")}`);
      if (farRate === baudRate) far.receive?.(bytes);
    };
    back.receive = (bytes) => {
      wiring.onLog?.(`RX ${Buffer.from(bytes).toString("hex")}`);
      const faults = [...LINE_FAULTS].reduce(
        (mask, [fault, bit]) => (wiring.has(fault) ? mask | bit : mask),
        farRate === baudRate ? 0 : LineErrorFlag.FRAMING,
      );
      if (faults === 0) listener.receive(bytes);
      else listener.lineError?.(faults);
    };
    const close = (): void => {
      wiring.onInjected = () => {};
      there.receive = undefined;
      back.receive = undefined;
      far.disconnect?.();
    };
    wiring.onInjected = (fault) => {
      if (fault !== "unplug") return;
      close();
      listener.lost(`${this.path} is unplugged`);
    };
    return {
      write: (bytes, onTaken) => there.send(bytes, onTaken),
      backlog: () => there.backlog,
      close,
    };
  }
}
