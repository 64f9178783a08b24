/** What a probe sees. `t` is in milliseconds since boot, on the kernel's clock. */
import type { DriverError } from "../../drivers/errors.ts";
import type { Inference } from "../impulse/model.ts";

/** A call on a port that has ended. One on a line of a GPIO bank has that line first. */
export interface PortCall {
  readonly event: "port";
  readonly t: number;
  /** When it began. */
  readonly start: number;
  readonly device: string;
  /** The app, or `APP/mcu` for its sketch. The runtime opens and closes for them, under `devices`. */
  readonly by: string;
  /** As in drivers/ports.ts, and `close` for the end of an `open`. */
  readonly operation: string;
  readonly args: readonly unknown[];
  readonly result?: unknown;
  readonly error?: Pick<DriverError, "code" | "detail">;
}

export type PortRequest = Pick<PortCall, "device" | "by" | "operation" | "args">;
export type PortOutcome = Pick<PortCall, "result" | "error">;

/** What a device has done by itself, in the interrupt context. */
export interface PortSignal {
  readonly event: "signal";
  readonly t: number;
  readonly device: string;
  /** `taken` says that the oldest serial write which asked for it has left. */
  readonly signal: "edge" | "receive" | "lineError" | "lost" | "taken";
  readonly args: readonly unknown[];
}

export interface RpcMessage {
  readonly event: "rpc";
  readonly t: number;
  readonly kind: "call" | "notify" | "reply";
  /** The router's name for the peer that called, also in a reply. */
  readonly caller: string;
  /** The peer here that has the method, if one has. A reply does not say. */
  readonly provider?: string | undefined;
  readonly id: number | null;
  readonly method: string;
  /** As MessagePack: the params of a call, or the error and the result of a reply. */
  readonly payload: Uint8Array;
}

export interface InferenceResult {
  readonly event: "inference";
  readonly t: number;
  readonly app: string;
  /** The name of its file. */
  readonly model: string;
  readonly inference: Inference;
}

export type Activity = PortCall | PortSignal | RpcMessage | InferenceResult;
