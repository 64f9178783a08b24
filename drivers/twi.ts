/**
 * The I2C master, after nrfx's TWI driver. No back end can hold the bus between two calls, so a write
 * without its stop is kept back, and goes out with the transfer that ends the transaction.
 */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../kernel/caller.ts";
import type { Domain } from "../kernel/domain.ts";
import { Oops } from "../kernel/errors.ts";
import { checkChoice, checkInteger } from "../kernel/syscall/arguments.ts";
import { syscall } from "../kernel/syscall/table.ts";
import { type Bytes, joinBytes, NO_BYTES, toBytes, withDefaults } from "./arguments.ts";
import { checkAddress, i2cPort, MOST_I2C_BYTES, MOST_I2C_MESSAGES } from "./calls/i2c.ts";
import { type DriverError, refuse } from "./errors.ts";
import { lengthOf } from "./i2c-message.ts";
import { callsOf, type Instance } from "./instance.ts";
import { type Handler, isInitialised, Peripheral } from "./peripheral.ts";
import type { I2cMessage, Operation } from "./ports.ts";
import { type PpiEvent, PpiSource } from "./ppi.ts";

export type Twi = Instance<"twi">;

/** `TXRX` and `TXTX` have a repeated start between their halves. Addresses have 7 bits. */
export type TwiTransfer = { readonly address: number } & (
  | { readonly type: "TX"; readonly data: Bytes }
  | { readonly type: "RX"; readonly length: number }
  | { readonly type: "TXRX"; readonly data: Bytes; readonly length: number }
  | { readonly type: "TXTX"; readonly data: Bytes; readonly secondData: Bytes }
);

export interface TwiFlags {
  /** The next transfer begins with a repeated start. Only for `TX`. */
  readonly txNoStop?: boolean;
  /** The next transfer goes on with the same message. Only for `TX`. */
  readonly suspend?: boolean;
  /** No `DONE` event, and the driver is not busy meanwhile. */
  readonly noXferEvtHandler?: boolean;
}

export type TwiEvent = { readonly transfer: TwiTransfer } & (
  | { readonly type: "DONE"; readonly data: Uint8Array }
  | {
      readonly type: "ADDRESS_NACK" | "DATA_NACK" | "OVERRUN" | "BUS_ERROR";
      readonly error: DriverError;
    }
);

export interface TwiConfig {
  /** In Hz. Apps share the bus, so any but the board's is `NOT_SUPPORTED`. */
  readonly frequency?: number | undefined;
  readonly handler?: Handler<TwiEvent> | undefined;
}

const NO_FLAGS: TwiFlags = { txNoStop: false, suspend: false, noXferEvtHandler: false };
const ERROR_EVENTS: Readonly<Record<string, "ADDRESS_NACK" | "DATA_NACK" | "OVERRUN">> = {
  ANACK: "ADDRESS_NACK",
  DNACK: "DATA_NACK",
  OVERRUN: "OVERRUN",
};

function messagesOf(transfer: TwiTransfer): I2cMessage[] {
  checkChoice("the type", transfer?.type, ["TX", "RX", "TXRX", "TXTX"]);
  const address = checkAddress(transfer.address);
  const write = (data: Bytes): I2cMessage => ({
    address,
    write: toBytes("the data", data, MOST_I2C_BYTES),
  });
  const read = (length: number): I2cMessage => ({
    address,
    read: checkInteger("the length", length, 1, MOST_I2C_BYTES),
  });
  if (transfer.type === "RX") return [read(transfer.length)];
  if (transfer.type === "TX") return [write(transfer.data)];
  return [
    write(transfer.data),
    transfer.type === "TXRX" ? read(transfer.length) : write(transfer.secondData),
  ];
}

function dataOf(message: I2cMessage | undefined): Uint8Array {
  return message !== undefined && "write" in message ? message.write : NO_BYTES;
}

class TwiDriver extends Peripheral<TwiEvent> {
  readonly kind = "twi";
  readonly #frequency: number | undefined;
  readonly #stopped = new PpiSource();
  #isEnabled = false;
  /** The transfer that the driver is busy with. */
  #current: object | undefined;
  #disables = 0;
  /** Writes that wait for the rest of their transaction, and whether the last of them is unfinished. */
  #kept: readonly I2cMessage[] = [];
  #isSuspended = false;
  #count = 0;

  constructor(domain: Domain, bus: string, config: TwiConfig | undefined) {
    const { frequency, handler } = withDefaults<TwiConfig>(
      { frequency: undefined, handler: undefined },
      config,
    );
    super(domain, bus, handler);
    this.#frequency = frequency;
  }

  enable(): void {
    this.#isEnabled = true;
  }

  disable(): void {
    this.#isEnabled = false;
    this.#disables++;
    this.#current = undefined;
    this.#kept = [];
    this.#isSuspended = false;
  }

  isBusy(): boolean {
    return this.#current !== undefined;
  }

  dataCount(): number {
    return this.#count;
  }

  stoppedEvent(): PpiEvent {
    return this.#stopped.event;
  }

  xfer(transfer: TwiTransfer, flags?: TwiFlags): Operation<Uint8Array> {
    const { txNoStop, suspend, noXferEvtHandler } = withDefaults(NO_FLAGS, flags);
    const own = messagesOf(transfer);
    const goesOn = txNoStop || suspend;
    if (!this.#isEnabled)
      throw new Oops(`the driver for ${this.device} is not enabled; call twi.enable`);
    if (this.#isSuspended && transfer.type === "RX")
      return refuse("INVALID_STATE", "a write is suspended, and a read cannot continue it");
    if (this.isBusy() || this.isBehind)
      return refuse("BUSY", `the driver for ${this.device} is in a transfer`);
    if (goesOn && transfer.type !== "TX")
      return refuse("NOT_SUPPORTED", "only a TX transfer can leave its transaction open");
    const messages = this.#afterKept(own);
    if (
      messages.length > MOST_I2C_MESSAGES ||
      messages.some((message) => lengthOf(message) > MOST_I2C_BYTES)
    )
      return refuse(
        "INVALID_LENGTH",
        `a transaction may have ${MOST_I2C_MESSAGES} messages of ${MOST_I2C_BYTES} bytes`,
      );

    this.#kept = goesOn
      ? messages.map((message) => ({ address: message.address, write: joinBytes(dataOf(message)) }))
      : [];
    this.#isSuspended = suspend === true;
    const isSilent = noXferEvtHandler === true && this.handler !== undefined;
    if (!isSilent) this.#current = own;
    const disables = this.#disables;
    const moving = Effect.suspend((): Operation<Uint8Array> => {
      if (disables !== this.#disables)
        return refuse("FORBIDDEN", `the driver for ${this.device} was disabled`);
      return goesOn ? Exit.succeed(NO_BYTES) : i2cPort.transfer(this.device, messages);
    });
    const running = Effect.onExit(moving, (exit) =>
      Effect.sync(() => {
        if (disables !== this.#disables) return;
        if (this.#current === own) this.#current = undefined;
        this.#count = Exit.isSuccess(exit) ? lengthOf(own.at(-1) as I2cMessage) : 0;
        if (!goesOn) this.#stopped.fire();
      }),
    );
    if (this.handler === undefined) return this.perform(running);

    const report = (event: TwiEvent): void => {
      if (disables === this.#disables && !(isSilent && event.type === "DONE")) this.raise(event);
    };
    const reported = Effect.match(running, {
      onSuccess: (data) => report({ type: "DONE", transfer, data }),
      onFailure: (error) =>
        report({ type: ERROR_EVENTS[error.code] ?? "BUS_ERROR", transfer, error }),
    });
    if (isSilent) this.submitUnlessBehind(reported);
    else this.submit(reported);
    return Exit.succeed(NO_BYTES);
  }

  protected open(): Operation {
    return Effect.flatMap(i2cPort.open(this.device), (frequency) =>
      (this.#frequency ?? frequency) === frequency
        ? Effect.void
        : refuse(
            "NOT_SUPPORTED",
            `${this.device} runs at ${frequency} Hz for all apps; leave frequency out`,
          ),
    );
  }

  protected override stop(): void {
    this.disable();
  }

  #afterKept(own: readonly I2cMessage[]): I2cMessage[] {
    const last = this.#kept.at(-1);
    if (!this.#isSuspended || last === undefined) return [...this.#kept, ...own];
    return [
      ...this.#kept.slice(0, -1),
      { address: last.address, write: joinBytes(dataOf(last), dataOf(own[0])) },
      ...own.slice(1),
    ];
  }
}

const { call, init, initCheck } = callsOf<TwiDriver>("twi");

export const twi = {
  /** Makes the app's driver for a bus that it lists under `uses:`. With a handler, transfers do not block. */
  init: init(
    "init",
    (domain: Domain, bus: string, config?: TwiConfig) => new TwiDriver(domain, bus, config),
  ),
  initCheck,
  uninit: call("uninit"),
  enable: call("enable"),
  /** Drops a transfer, with no event. */
  disable: call("disable"),
  /** Gives the bytes read. With a handler they come in the event instead. */
  xfer: call("xfer"),
  isBusy: call("isBusy"),
  /** The bytes of the last transfer's last half; 0 after an error. */
  dataCount: call("dataCount"),
  stoppedEvent: call("stoppedEvent"),
  /** Frees a bus whose SDA is held low. Only while the app has no driver for it. */
  busRecover: syscall(
    "twi.busRecover",
    ({ domain }: Caller, bus: string): Operation =>
      isInitialised(domain, bus)
        ? refuse("INVALID_STATE", `call twi.uninit before recovering ${bus}`)
        : i2cPort.recover(bus),
  ),
};
