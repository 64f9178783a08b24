/** The UART, after nrfx's UARTE driver. Buffers are borrowed until their event. */
import * as Effect from "effect/Effect";
import type { Completion } from "../../kernel/completion.ts";
import type { Domain } from "../../kernel/domain.ts";
import { checkChoice } from "../../kernel/syscall/arguments.ts";
import { type Bytes, checkRoom, MOST_DMA_BYTES, toBytes, withDefaults } from "../arguments.ts";
import { type DriverError, refuse } from "../errors.ts";
import { callsOf, type Instance } from "../instance.ts";
import type { Handler } from "../peripheral.ts";
import { LineErrorFlag, type Operation } from "../ports.ts";
import { type PpiEvent, PpiSource, type PpiTask, ppiTask } from "../ppi.ts";
import { Receiver, type ReceiverEvent, type RxFlags } from "./receiver.ts";
import { type LinkEvent, type Sending, type SerialConfig, SerialDriver } from "./serial-driver.ts";

export type Uarte = Instance<"uarte">;

export type UarteEvent =
  | ReceiverEvent
  | LinkEvent
  | {
      readonly type: "TX_DONE";
      readonly buffer: Uint8Array;
      readonly length: number;
      readonly aborted: boolean;
    }
  | { readonly type: "RX_BYTE" | "TRIGGER" };

export type UarteConfig = SerialConfig & { readonly handler?: Handler<UarteEvent> | undefined };

export interface TxFlags {
  /** Waits, with no event, although there is a handler. */
  readonly blocking?: boolean;
  /** The same: a blocking send returns as soon as the back end has the last byte. */
  readonly earlyReturn?: boolean;
  /** Queues behind the active transfer. */
  readonly link?: boolean;
}

function describeErrors(mask: number): string {
  return Object.entries(LineErrorFlag)
    .flatMap(([name, bit]) => (mask & bit ? name.toLowerCase() : []))
    .join(", ");
}

class UarteDriver extends SerialDriver<UarteEvent> {
  readonly kind = "uarte";
  readonly #receiver = new Receiver({
    raise: (event) => this.#fromReceiver(event),
    later: (step) =>
      this.later(() => {
        step();
        this.offer();
      }),
    takeWaiting: () => this.takeWaiting(),
  });
  readonly #events = { ENDRX: new PpiSource(), ENDTX: new PpiSource() };
  readonly #tasks = {
    STOPRX: ppiTask(() => this.#receiver.halt()),
    STOPTX: ppiTask(() => this.#abortSending()),
  };
  /** The active transfer, and those behind it. */
  #sending: Sending[] = [];
  #linked: Sending | undefined;
  /** A blocking `rx`. */
  #reading: Completion<void, DriverError> | undefined;
  /** Why the port is gone, while it is. */
  #trouble: string | undefined;
  #errors = 0;
  #hasNewData = false;
  #wantsByteEvents = false;
  #isTriggered = false;

  reconfigure(config: SerialConfig): Operation {
    if (!this.isInitialised)
      return refuse("INVALID_STATE", `the driver for ${this.device} is not initialised`);
    return this.txInProgress()
      ? refuse("BUSY", `${this.device} is sending`)
      : this.configure(config);
  }

  tx(data: Bytes, flags?: TxFlags): Operation {
    const buffer = toBytes("the data", data, MOST_DMA_BYTES);
    const { blocking, earlyReturn, link } = withDefaults<TxFlags>(
      { blocking: false, earlyReturn: false, link: false },
      flags,
    );
    if (buffer.length === 0) return refuse("INVALID_LENGTH", "there is nothing to send");
    if (this.handler === undefined || blocking || earlyReturn) return this.#sendAndWait(buffer);
    if (this.#sending.length > (link ? 1 : 0)) return refuse("BUSY", `${this.device} is sending`);
    const sending = this.#send(buffer, ({ length, isAborted }, isDropped) => {
      if (!isDropped) this.raise({ type: "TX_DONE", buffer, length, aborted: isAborted });
    });
    if (this.#sending.length === 2) this.#linked = sending;
    return Effect.void;
  }

  txInProgress(): boolean {
    return this.#sending.length > 0;
  }

  txAbort(options?: { readonly sync?: boolean }): Operation {
    const { sync } = withDefaults({ sync: false }, options);
    if (!this.txInProgress()) return refuse("INVALID_STATE", `${this.device} is not sending`);
    this.#abortSending();
    if (sync) this.#sending = [];
    return Effect.void;
  }

  rxEnable(flags?: RxFlags): Operation {
    return this.#receiver.enable(
      withDefaults<RxFlags>({ cont: false, stopOnEnd: false, keepFifoContent: false }, flags),
    );
  }

  rxBufferSet(buffer: Uint8Array): Operation {
    return this.#receiver.bufferSet(checkRoom(buffer, Uint8Array, MOST_DMA_BYTES));
  }

  rx(buffer: Uint8Array): Operation {
    if (this.#reading !== undefined)
      return refuse("BUSY", `another thread is reading ${this.device}`);
    if (this.handler === undefined && this.#trouble !== undefined)
      return refuse("INTERNAL", this.#trouble);
    const reading = this.handler === undefined ? this.completion() : undefined;
    const set = this.rxBufferSet(buffer);
    if (set !== Effect.void) return set;
    if (this.#receiver.state === "off") this.#receiver.enable({ cont: true, stopOnEnd: true });
    this.#reading = reading;
    return Effect.onInterrupt(reading?.wait() ?? Effect.void, () =>
      Effect.sync(() => this.#reading === reading && this.#endReading(Effect.void)),
    );
  }

  rxReady(): Operation<number> {
    if (this.handler !== undefined)
      return refuse("FORBIDDEN", "this is for a driver without a handler");
    return this.#receiver.hasBuffer
      ? refuse("BUSY", "the buffer is not full yet")
      : Effect.succeed(this.#receiver.count);
  }

  rxAbort(options?: { readonly disableAll?: boolean; readonly sync?: boolean }): Operation {
    const { disableAll, sync } = withDefaults({ disableAll: true, sync: false }, options);
    const aborted = this.#receiver.abort(disableAll, sync || this.#reading !== undefined);
    this.#endReading(refuse("FORBIDDEN", `the reception on ${this.device} was aborted`));
    return aborted;
  }

  errorsrc(): number {
    const errors = this.#errors;
    this.#errors = 0;
    return errors;
  }

  rxNewDataCheck(): boolean {
    const hasNewData = this.#hasNewData;
    this.#hasNewData = false;
    return hasNewData;
  }

  rxdrdyEnable(): void {
    this.#wantsByteEvents = true;
    this.later(() => this.#announceBytes());
  }

  rxdrdyDisable(): void {
    this.#wantsByteEvents = false;
  }

  intTrigger(): Operation {
    if (this.handler === undefined) return refuse("FORBIDDEN", "there is no handler");
    if (this.#isTriggered) return Effect.void;
    this.#isTriggered = true;
    this.later(() => {
      this.#isTriggered = false;
      this.raise({ type: "TRIGGER" });
    });
    return Effect.void;
  }

  task(name: "STOPRX" | "STOPTX"): PpiTask {
    return this.#tasks[checkChoice("the task", name, ["STOPRX", "STOPTX"])];
  }

  event(name: "ENDRX" | "ENDTX"): PpiEvent {
    return this.#events[checkChoice("the event", name, ["ENDRX", "ENDTX"])].event;
  }

  protected consume(bytes: Uint8Array): number {
    return this.#receiver.consume(bytes);
  }

  protected override onBurst(): void {
    this.#hasNewData ||= this.#receiver.state === "on";
    this.#announceBytes();
  }

  protected override onUnclaimed(bytes: Uint8Array): void {
    this.#receiver.overflow(bytes);
  }

  protected onLineError(mask: number): void {
    this.#fromReceiver({ type: "ERROR", errorMask: mask });
  }

  protected override onLink(event: LinkEvent): void {
    this.#trouble = event.type === "DISCONNECTED" ? event.reason : undefined;
    if (event.type === "DISCONNECTED") this.#endReading(refuse("INTERNAL", event.reason));
    this.raise(event);
  }

  protected override stop(): void {
    this.#abortSending();
    this.#endReading(refuse("FORBIDDEN", `the driver for ${this.device} was stopped`));
    this.#receiver.reset();
  }

  #announceBytes(): void {
    if (this.#wantsByteEvents && this.rxNewDataCheck()) this.raise({ type: "RX_BYTE" });
  }

  #fromReceiver(event: ReceiverEvent): void {
    if (event.type === "RX_DONE") {
      this.#events.ENDRX.fire();
      this.#endReading(
        event.length === event.buffer.length
          ? Effect.void
          : refuse("FORBIDDEN", `the reception on ${this.device} was stopped`),
      );
    } else if (event.type === "ERROR" && this.handler === undefined) {
      this.#errors |= event.errorMask;
      this.#endReading(
        refuse("INTERNAL", `${this.device} reports: ${describeErrors(event.errorMask)}`),
      );
    }
    this.raise(event);
  }

  #endReading(outcome: Operation): void {
    if (this.#reading === undefined) return;
    this.#reading.complete(outcome);
    this.#reading = undefined;
    this.#receiver.reset();
  }

  #abortSending(): void {
    for (const sending of this.#sending) sending.isAborted = true;
  }

  /** It is dropped if it was aborted synchronously. */
  #send(buffer: Uint8Array, onEnd: (sending: Sending, isDropped: boolean) => void): Sending {
    const sending = this.send(buffer, () => {
      const isDropped = this.#sending[0] !== sending;
      if (!isDropped) this.#sending.shift();
      this.#events.ENDTX.fire();
      onEnd(sending, isDropped);
    });
    this.#sending.push(sending);
    return sending;
  }

  #sendAndWait(buffer: Uint8Array): Operation {
    if (this.#linked !== undefined && this.#sending.indexOf(this.#linked) > 0)
      return refuse("FORBIDDEN", "a linked transfer is queued");
    const sent = this.completion();
    const sending = this.#send(buffer, ({ error, isAborted }) =>
      sent.complete(
        error
          ? Effect.fail(error)
          : isAborted
            ? refuse("FORBIDDEN", "the transfer was aborted")
            : Effect.void,
      ),
    );
    return Effect.onInterrupt(sent.wait(), () =>
      Effect.sync(() => Object.assign(sending, { isAborted: true })),
    );
  }
}

const { call, init, initCheck } = callsOf<UarteDriver>("uarte");

export const uarte = {
  /** Takes a serial port that the app lists under `uses:`. With a handler, transfers do not block. */
  init: init(
    "init",
    (domain: Domain, device: string, { handler, ...config }: UarteConfig = {}) =>
      new UarteDriver(domain, device, config, handler),
  ),
  initCheck,
  /** Reopens the port, so bytes that are on their way are lost. What is left out goes back to its default. */
  reconfigure: call("reconfigure", true),
  uninit: call("uninit"),
  tx: call("tx"),
  txInProgress: call("txInProgress"),
  /** With `sync` there is no event. */
  txAbort: call("txAbort"),
  /** Without a buffer set, raises `RX_BUF_REQUEST` before it returns. */
  rxEnable: call("rxEnable"),
  rxBufferSet: call("rxBufferSet"),
  /** Sets the buffer and turns the receiver on until it is full. Without a handler it blocks until then. */
  rx: call("rx"),
  /** Without a handler: how many bytes the last buffer got, also if its `rx` was timed out. */
  rxReady: call("rxReady"),
  rxAbort: call("rxAbort"),
  /** Without a handler: the bits of `LineErrorFlag` since the last call. */
  errorsrc: call("errorsrc"),
  rxNewDataCheck: call("rxNewDataCheck"),
  /** Turns on `RX_BYTE`, which comes once for each burst. */
  rxdrdyEnable: call("rxdrdyEnable"),
  rxdrdyDisable: call("rxdrdyDisable"),
  intTrigger: call("intTrigger"),
  task: call("task"),
  event: call("event"),
};
