/** UARTE's receiver: off, on with up to two buffers, on and starved, or stopping. */
import * as Effect from "effect/Effect";
import { joinBytes, NO_BYTES } from "../arguments.ts";
import { refuse } from "../errors.ts";
import { LineErrorFlag, type Operation } from "../ports.ts";

export type ReceiverEvent =
  | { readonly type: "RX_DONE"; readonly buffer: Uint8Array; readonly length: number }
  | { readonly type: "RX_BUF_REQUEST" | "RX_BUF_TOO_LATE" }
  | { readonly type: "RX_DISABLED"; readonly flushCount: number }
  | { readonly type: "ERROR"; readonly errorMask: number };

export interface RxFlags {
  /** Lets an abort move on to the next buffer. */
  readonly cont?: boolean;
  /** Turns the receiver off when a buffer fills and no other is queued. */
  readonly stopOnEnd?: boolean;
  /** What is in the FIFO at a stop goes to the start of the next buffer. */
  readonly keepFifoContent?: boolean;
}

export interface ReceiverHost {
  raise(event: ReceiverEvent): void;
  /** Runs the step in the next interrupt, and then offers the bytes that wait. */
  later(step: () => void): void;
  takeWaiting(): Uint8Array;
}

const FIFO_BYTES = 5;

export class Receiver {
  state: "off" | "on" | "stopping" = "off";
  /** How many bytes the current buffer has, or the last one had. */
  count = 0;
  readonly #host: ReceiverHost;
  #flags: RxFlags = {};
  /** The one being filled, and the next. */
  #buffers: Uint8Array[] = [];
  #fifo = NO_BYTES;
  #isRequestDue = false;

  constructor(host: ReceiverHost) {
    this.#host = host;
  }

  get hasBuffer(): boolean {
    return this.#buffers.length > 0;
  }

  enable(flags: RxFlags): Operation {
    if (this.state !== "off") return refuse("BUSY", "the receiver is on already");
    if (!this.hasBuffer) this.#host.raise({ type: "RX_BUF_REQUEST" });
    if (!this.hasBuffer) return refuse("NO_MEM", "there is no buffer; give one at RX_BUF_REQUEST");
    this.state = "on";
    this.#flags = flags;
    this.#host.later(() => this.#request());
    return Effect.void;
  }

  bufferSet(buffer: Uint8Array): Operation {
    if (this.state === "stopping") return refuse("INVALID_STATE", "the receiver is stopping");
    if (this.#buffers.length === 2) return refuse("BUSY", "two buffers are set already");
    if (this.#buffers.push(buffer) === 2) return Effect.void;
    this.#begin();
    const kept = this.#fifo;
    this.#fifo = kept.subarray(buffer.length);
    this.#fill(kept);
    this.#host.later(() => this.#request());
    return Effect.void;
  }

  /** Gives how many of the bytes it has taken. */
  consume(bytes: Uint8Array): number {
    if (this.state !== "on" || !this.hasBuffer) return 0;
    const taken = this.#fill(bytes);
    this.#request();
    return taken;
  }

  /** Bytes that found no buffer. */
  overflow(bytes: Uint8Array): void {
    if (this.state !== "on") return;
    const all = joinBytes(this.#fifo, bytes);
    this.#fifo = all.slice(0, FIFO_BYTES);
    if (all.length > FIFO_BYTES)
      this.#host.raise({ type: "ERROR", errorMask: LineErrorFlag.OVERRUN });
  }

  abort(disableAll: boolean, sync: boolean): Operation {
    if (this.state !== "on") return refuse("INVALID_STATE", `the receiver is ${this.state}`);
    if (sync) this.reset();
    else if (!disableAll && this.#flags.cont && this.#buffers.length === 2)
      this.#host.later(() => this.#cutShort());
    else this.#stop(false);
    return Effect.void;
  }

  /** The STOPRX task. The driver was not told, so a buffer that it had queued comes too late. */
  halt(): void {
    if (this.state === "on") this.#stop(true);
  }

  /** Off, with no events. */
  reset(): void {
    this.state = "off";
    this.#buffers = [];
    this.#fifo = NO_BYTES;
  }

  #begin(): void {
    this.count = 0;
    this.#isRequestDue = true;
  }

  #request(): void {
    if (!this.#isRequestDue || this.state !== "on" || !this.hasBuffer) return;
    this.#isRequestDue = false;
    this.#host.raise({ type: "RX_BUF_REQUEST" });
  }

  #fill(bytes: Uint8Array): number {
    const buffer = this.#buffers[0] as Uint8Array;
    const taken = Math.min(bytes.length, buffer.length - this.count);
    buffer.set(bytes.subarray(0, taken), this.count);
    this.count += taken;
    if (this.count === buffer.length) this.#bufferDone();
    return taken;
  }

  #bufferDone(): void {
    const buffer = this.#buffers.shift() as Uint8Array;
    const length = this.count;
    if (this.hasBuffer) this.#begin();
    this.#host.raise({ type: "RX_DONE", buffer, length });
    if (this.state !== "on" || this.hasBuffer || !this.#flags.stopOnEnd) return;
    this.state = "stopping";
    this.#host.later(() => this.#disabled());
  }

  #cutShort(): void {
    if (this.state !== "on" || !this.hasBuffer) return;
    this.#bufferDone();
    this.#request();
  }

  #stop(isTooLate: boolean): void {
    this.state = "stopping";
    this.#host.later(() => {
      for (const [index, buffer] of this.#buffers.splice(0).entries()) {
        if (index > 0 && isTooLate) this.#host.raise({ type: "RX_BUF_TOO_LATE" });
        this.#host.raise({ type: "RX_DONE", buffer, length: index === 0 ? this.count : 0 });
      }
      this.#disabled();
    });
  }

  #disabled(): void {
    this.#fifo = this.#flags.keepFifoContent
      ? joinBytes(this.#fifo, this.#host.takeWaiting()).slice(0, FIFO_BYTES)
      : NO_BYTES;
    this.state = "off";
    this.#host.raise({ type: "RX_DISABLED", flushCount: this.#fifo.length });
  }
}
