/** What a test sees of a board: plain data, so that it can come over a wire. */
import { inspect } from "node:util";
import { formatAddress } from "../../drivers/i2c-message.ts";
import type { LedColor } from "../../drivers/led.ts";
import { MATRIX } from "../../drivers/ports.ts";
import type { RpcMessage } from "../../services/probe/activity.ts";
import { decodeValue } from "../../services/router/payload.ts";
import { splitValues } from "../../services/router/scanner.ts";
import type { RuntimeEvent, StateEvent } from "../../services/supervisor/events.ts";

export interface Transfer {
  readonly event: "transfer";
  readonly t: number;
  readonly device: string;
  /** On an I2C bus. */
  readonly address?: number | undefined;
  readonly wrote: Uint8Array;
  readonly read: Uint8Array;
  readonly error?: string | undefined;
}

/** `t` is in milliseconds since boot. */
export type BoardEvent =
  | RuntimeEvent
  | RpcMessage
  | Transfer
  | ({ readonly t: number } & (
      | { readonly event: "led"; readonly device: string; readonly color: LedColor }
      | { readonly event: "matrix"; readonly device: string; readonly frame: Uint8Array }
      | {
          readonly event: "pin";
          /** As `pins.D2`. */
          readonly device: string;
          /** None once it is closed. */
          readonly level?: boolean | undefined;
          readonly duty?: number | undefined;
        }
      | { readonly event: "test"; readonly action: string }
    ));

export type EventOf<Kind extends BoardEvent["event"]> = Extract<BoardEvent, { event: Kind }>;

const MOST_SHOWN_BYTES = 32;

export function isFault(event: BoardEvent): event is StateEvent & { readonly reason: string } {
  return event.event === "state" && event.reason !== undefined && event.state !== "stopped";
}

/** The params of a call as one list, or the error and the result of a reply. None if JavaScript cannot hold them. */
export function valuesOf({ payload }: RpcMessage): unknown[] {
  try {
    return splitValues(Buffer.from(payload)).map(decodeValue);
  } catch {
    return [];
  }
}

/** On one line, with its control characters escaped. */
export function quoted(value: unknown): string {
  return inspect(value, { breakLength: Infinity, compact: true, maxStringLength: 500 });
}

function hex(bytes: Uint8Array): string {
  const shown = Buffer.from(bytes.subarray(0, MOST_SHOWN_BYTES)).toString("hex");
  return `[${shown.replace(/..(?!$)/g, "$& ")}${bytes.length > MOST_SHOWN_BYTES ? " ..." : ""}]`;
}

export function describe(event: BoardEvent): string {
  switch (event.event) {
    case "log":
      return `${event.app} logs ${event.level} ${quoted(event.message)}`;
    case "state":
      return `${event.app} is ${event.state}${event.reason ? `: ${quoted(event.reason)}` : ""}`;
    case "rpc":
      return `${event.caller} ${event.kind} ${[event.method, ...valuesOf(event)].map(quoted).join(" ")}`;
    case "transfer": {
      const { device, address, wrote, read, error } = event;
      const target = address === undefined ? device : `${device} ${formatAddress(address)}`;
      return `${target} wrote ${hex(wrote)} ${error === undefined ? `read ${hex(read)}` : error}`;
    }
    case "led":
      return `${event.device} is ${event.color}`;
    case "matrix": {
      const pixels = event.frame.join("").replaceAll("0", ".");
      return `${event.device} is ${pixels.match(new RegExp(`.{${MATRIX.columns}}`, "g"))?.join(" ")}`;
    }
    case "pin": {
      const { device, level, duty } = event;
      if (duty !== undefined) return `${device} is at a duty of ${duty}`;
      return `${device} is ${level === undefined ? "not in use" : level ? "high" : "low"}`;
    }
    case "test":
      return `the test ${event.action}`;
  }
}

export function lineOf(event: BoardEvent): string {
  return `${(event.t / 1000).toFixed(3)}  ${describe(event)}`;
}
