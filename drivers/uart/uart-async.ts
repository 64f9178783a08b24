/** Zephyr's asynchronous UART API, on any serial port. Unlike UARTE it reports bytes when the line goes idle. */
import * as Effect from "effect/Effect";
import { Alarm } from "../../kernel/alarms.ts";
import type { Domain } from "../../kernel/domain.ts";
import { fail, type KernelError } from "../../kernel/errors.ts";
import {
  checkFunction,
  checkOptions,
  MOST_TRANSFER_BYTES,
} from "../../kernel/syscall/arguments.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import { type Bytes, checkRoom, toBytes } from "../arguments.ts";
import { callsOf, type Instance } from "../instance.ts";
import type { Handler } from "../peripheral.ts";
import { type LinkEvent, type Sending, type SerialConfig, SerialDriver } from "./serial-driver.ts";

export type UartAsync = Instance<"uartAsync">;

export type UartAsyncEvent =
  | LinkEvent
  | {
      readonly type: "TX_DONE" | "TX_ABORTED";
      readonly buffer: Uint8Array;
      readonly length: number;
    }
  | {
      readonly type: "RX_RDY";
      readonly buffer: Uint8Array;
      readonly offset: number;
      readonly length: number;
    }
  | { readonly type: "RX_BUF_REQUEST" | "RX_DISABLED" }
  | { readonly type: "RX_BUF_RELEASED"; readonly buffer: Uint8Array }
  /** The reason is bits of `LineErrorFlag`. */
  | { readonly type: "RX_STOPPED"; readonly reason: number };

export type UartAsyncConfig = SerialConfig & { readonly handler: Handler<UartAsyncEvent> };

interface Reception {
  /** The one being filled, and the next. */
  readonly buffers: Uint8Array[];
  readonly idleMicros: number;
  filled: number;
  reported: number;
}

class UartAsyncDriver extends SerialDriver<UartAsyncEvent> {
  readonly kind = "uartAsync";
  readonly #txTimer = new Alarm(() => this.txAbort());
  readonly #idleTimer = new Alarm(() => this.#reception && this.#report(this.#reception));
  #sending: Sending | undefined;
  #reception: Reception | undefined;

  tx(data: Bytes, timeout?: Timeout): Effect.Effect<void, KernelError<"EBUSY">> {
    const { kernel } = this.domain;
    const buffer = toBytes("the data", data, Infinity);
    const micros = toMicros(timeout, kernel.clock);
    if (this.#sending !== undefined) return fail("EBUSY", `${this.device} is sending`);
    if (buffer.length === 0) return Effect.void;
    this.#sending = this.send(buffer, (sending) => this.#endSending(sending));
    if (micros !== Infinity) kernel.arm(this.#txTimer, kernel.clock.now() + micros);
    return Effect.void;
  }

  txAbort(): Effect.Effect<void, KernelError<"EFAULT">> {
    if (this.#sending === undefined) return fail("EFAULT", `${this.device} is not sending`);
    this.#sending.isAborted = true;
    this.#endSending(this.#sending);
    return Effect.void;
  }

  rxEnable(buffer: Uint8Array, idleTimeout?: Timeout): Effect.Effect<void, KernelError<"EBUSY">> {
    const reception = {
      buffers: [checkRoom(buffer, Uint8Array, MOST_TRANSFER_BYTES)],
      idleMicros: toMicros(idleTimeout, this.domain.kernel.clock),
      filled: 0,
      reported: 0,
    };
    if (this.#reception !== undefined) return fail("EBUSY", `${this.device} is receiving`);
    this.#reception = reception;
    this.later(() => {
      if (this.#reception === reception) this.raise({ type: "RX_BUF_REQUEST" });
      this.offer();
    });
    return Effect.void;
  }

  rxBufRsp(buffer: Uint8Array): Effect.Effect<void, KernelError<"EACCES" | "EBUSY">> {
    if (this.#reception === undefined) return fail("EACCES", `${this.device} is not receiving`);
    if (this.#reception.buffers.length === 2)
      return fail("EBUSY", "the next buffer is set already");
    this.#reception.buffers.push(checkRoom(buffer, Uint8Array, MOST_TRANSFER_BYTES));
    return Effect.void;
  }

  rxDisable(): Effect.Effect<void, KernelError<"EFAULT">> {
    const reception = this.#reception;
    if (reception === undefined) return fail("EFAULT", `${this.device} is not receiving`);
    this.#reception = undefined;
    this.#report(reception);
    for (const buffer of reception.buffers.splice(0))
      this.raise({ type: "RX_BUF_RELEASED", buffer });
    this.raise({ type: "RX_DISABLED" });
    return Effect.void;
  }

  protected consume(bytes: Uint8Array): number {
    const reception = this.#reception;
    if (reception === undefined) return 0;
    const { kernel } = this.domain;
    const buffer = reception.buffers[0] as Uint8Array;
    const taken = Math.min(bytes.length, buffer.length - reception.filled);
    buffer.set(bytes.subarray(0, taken), reception.filled);
    reception.filled += taken;
    if (reception.filled === buffer.length) this.#moveOn(reception);
    else if (reception.idleMicros === 0) this.#report(reception);
    else if (reception.idleMicros !== Infinity)
      kernel.arm(this.#idleTimer, kernel.clock.now() + reception.idleMicros);
    return taken;
  }

  protected onLineError(reason: number): void {
    const reception = this.#reception;
    if (reception !== undefined) this.raise({ type: "RX_STOPPED", reason });
    if (reception === this.#reception) this.rxDisable();
  }

  protected override stop(): void {
    if (this.#sending !== undefined) this.#sending.isAborted = true;
    this.#reception = undefined;
    for (const timer of [this.#txTimer, this.#idleTimer]) this.domain.kernel.disarm(timer);
  }

  #endSending(sending: Sending): void {
    if (this.#sending !== sending) return;
    this.#sending = undefined;
    this.domain.kernel.disarm(this.#txTimer);
    this.raise({
      type: sending.isAborted ? "TX_ABORTED" : "TX_DONE",
      buffer: sending.buffer,
      length: sending.length,
    });
  }

  #report(reception: Reception): void {
    const { buffers, filled, reported: offset } = reception;
    this.domain.kernel.disarm(this.#idleTimer);
    reception.reported = filled;
    if (filled > offset)
      this.raise({
        type: "RX_RDY",
        buffer: buffers[0] as Uint8Array,
        offset,
        length: filled - offset,
      });
  }

  /** Any of these handlers may end the reception. */
  #moveOn(reception: Reception): void {
    this.#report(reception);
    if (this.#reception !== reception) return;
    if (reception.buffers.length === 1) {
      this.rxDisable();
      return;
    }
    reception.filled = 0;
    reception.reported = 0;
    this.raise({ type: "RX_BUF_RELEASED", buffer: reception.buffers.shift() as Uint8Array });
    if (this.#reception === reception) this.raise({ type: "RX_BUF_REQUEST" });
  }
}

const { call, init } = callsOf<UartAsyncDriver>("uartAsync");

export const uartAsync = {
  /** Takes a serial port that the app lists under `uses:`. */
  init: init("init", (domain: Domain, device: string, config: UartAsyncConfig) => {
    const { handler, ...settings } = checkOptions(config, "{ handler }");
    return new UartAsyncDriver(domain, device, settings, checkFunction("handler", handler));
  }),
  uninit: call("uninit"),
  /** Past the time-out, if there is one, it is aborted. */
  tx: call("tx"),
  /** Raises `TX_ABORTED` before it returns. */
  txAbort: call("txAbort"),
  /** New bytes are reported when the line has been idle for the time-out. Without one, only full buffers are. */
  rxEnable: call("rxEnable"),
  /** The answer to `RX_BUF_REQUEST`. */
  rxBufRsp: call("rxBufRsp"),
  /** Raises its events before it returns. */
  rxDisable: call("rxDisable"),
};
