/** What a probe sees. `t` is in milliseconds since boot, on the kernel's clock. */
import type { DriverError } from "../../drivers/errors.ts";
import type { LedColor } from "../../drivers/led.ts";
import type { Inference } from "../impulse/model.ts";

/** One on a line of a GPIO bank has that line first. */
export interface PortCall {
  readonly device: string;
  /** The app, or `APP/mcu` for its sketch. The runtime closes and sends for them, as `devices`. */
  readonly by: string;
  /** As in drivers/ports.ts, and `close` for the end of an `open`. */
  readonly operation: string;
  readonly args: readonly unknown[];
}

export interface PortOutcome {
  readonly result?: unknown;
  readonly error?: Pick<DriverError, "code" | "detail">;
}

/** An LED, a matrix or a pin is not as it was. */
export type OutputChange = { readonly t: number; readonly device: string } & (
  | { readonly event: "led"; readonly color: LedColor }
  | { readonly event: "matrix"; readonly frame: Uint8Array }
  /** Its device is named as `pins.D2`. It has no level once it is closed. */
  | {
      readonly event: "pin";
      readonly level?: boolean | undefined;
      readonly duty?: number | undefined;
    }
);

/** What a device has done by itself, in the interrupt context. */
export interface PortSignal {
  readonly event: "signal";
  readonly t: number;
  readonly device: string;
  readonly signal: "edge" | "receive" | "lineError" | "lost";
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

export type Activity = OutputChange | PortSignal | RpcMessage | InferenceResult;
