/** The I2C master, after nrfx's TWI driver, in blocking mode: a transfer returns when it is done. */
import * as Effect from "effect/Effect";
import { DriverError } from "./errors.ts";
import { i2cPort } from "./port-calls.ts";
import type { I2cMessage } from "./ports.ts";

export type Bytes = Uint8Array | readonly number[];

/** `TXRX` and `TXTX` have a repeated start between their halves. Addresses have 7 bits. */
export type TwiTransfer = { readonly address: number } & (
  | { readonly type: "TX"; readonly data: Bytes }
  | { readonly type: "RX"; readonly length: number }
  | { readonly type: "TXRX"; readonly data: Bytes; readonly length: number }
  | { readonly type: "TXTX"; readonly data: Bytes; readonly secondData: Bytes }
);

export type TwiError = DriverError<"ANACK" | "DNACK" | "BUSY" | "INVALID_STATE">;

/** One driver instance. Several may share a bus, each with one transfer at a time. */
export interface Twi {
  readonly bus: string;
}

interface Instance extends Twi {
  state: "uninitialised" | "initialised" | "enabled";
  isBusy: boolean;
}

function instanceOf(twi: Twi): Instance {
  if (typeof twi === "object" && "state" in twi) return twi as Instance;
  throw new TypeError("the first argument must be what yield* twi.init(name) gave");
}

function written(data: Bytes): I2cMessage {
  return { write: Array.isArray(data) ? Uint8Array.from(data) : (data as Uint8Array) };
}

function messagesOf(transfer: TwiTransfer): I2cMessage[] {
  switch (transfer.type) {
    case "TX":
      return [written(transfer.data)];
    case "RX":
      return [{ read: transfer.length }];
    case "TXRX":
      return [written(transfer.data), { read: transfer.length }];
    case "TXTX":
      return [written(transfer.data), written(transfer.secondData)];
    default:
      throw new TypeError("twi.xfer: the type must be TX, RX, TXRX or TXTX");
  }
}

function wrongState({ bus, state }: Instance): Effect.Effect<never, DriverError<"INVALID_STATE">> {
  const remedy = state === "initialised" ? "call twi.enable" : "call twi.init";
  return Effect.fail(
    new DriverError("INVALID_STATE", `the driver for ${bus} is ${state}; ${remedy}`),
  );
}

function moveTo(
  state: Instance["state"],
): (twi: Twi) => Effect.Effect<void, DriverError<"INVALID_STATE">> {
  return (twi) =>
    Effect.suspend(() => {
      const instance = instanceOf(twi);
      if (instance.state === "uninitialised") return wrongState(instance);
      instance.state = state;
      return Effect.void;
    });
}

export const twi = {
  /** Makes a driver instance for a bus that the app lists under `uses:`. */
  init: (bus: string): Effect.Effect<Twi> =>
    Effect.map(i2cPort.open(bus), (): Instance => ({ bus, state: "initialised", isBusy: false })),

  enable: moveTo("enabled"),
  disable: moveTo("initialised"),
  uninit: moveTo("uninitialised"),

  isBusy: (instance: Twi): Effect.Effect<boolean> => Effect.sync(() => instanceOf(instance).isBusy),

  /** Blocks for the transfer, and gives the bytes read. `ANACK` and `DNACK` are the device's refusals. */
  xfer: (twi: Twi, transfer: TwiTransfer): Effect.Effect<Uint8Array, TwiError> =>
    Effect.uninterruptibleMask((restore): Effect.Effect<Uint8Array, TwiError> => {
      const instance = instanceOf(twi);
      if (instance.state !== "enabled") return wrongState(instance);
      if (instance.isBusy) {
        return Effect.fail(
          new DriverError("BUSY", `the driver for ${instance.bus} is in a transfer`),
        );
      }
      const running = i2cPort.transfer(instance.bus, transfer.address, messagesOf(transfer));
      instance.isBusy = true;
      return Effect.ensuring(
        restore(running),
        Effect.sync(() => {
          instance.isBusy = false;
        }),
      );
    }),
};
