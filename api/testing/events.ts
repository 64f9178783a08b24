/** What a test sees of a board. */
import { inspect } from "node:util";
import { formatAddress } from "../../drivers/i2c-message.ts";
import { MATRIX } from "../../drivers/ports.ts";
import type { OutputChange, RpcMessage } from "../../services/probe/activity.ts";
import { type RpcContent, rpcContent } from "../../services/probe/rpc-content.ts";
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

/** A call or notification has `params`, and a reply `result` or `error`, if JavaScript can hold them. */
export interface RpcEvent
  extends Pick<RpcMessage, "event" | "t" | "kind" | "caller" | "method">,
    RpcContent {}

/** From a recording. */
interface DifferenceEvent {
  readonly event: "difference";
  readonly t: number;
  readonly app: string;
  readonly reason: string;
}

export type FaultEvent = (StateEvent & { readonly reason: string }) | DifferenceEvent;

/** `t` is in milliseconds since boot. */
export type BoardEvent =
  | RuntimeEvent
  | OutputChange
  | Transfer
  | RpcEvent
  | DifferenceEvent
  | { readonly event: "test"; readonly t: number; readonly action: string };

/** An event as a fixture reports it: plain data, so that it can come over a wire. */
export type Sighting = RuntimeEvent | OutputChange | Transfer | RpcMessage | DifferenceEvent;

export type EventOf<Kind extends BoardEvent["event"]> = Extract<BoardEvent, { event: Kind }>;

const MOST_SHOWN_BYTES = 32;

export function isFault(event: BoardEvent): event is FaultEvent {
  if (event.event === "difference") return true;
  return event.event === "state" && event.reason !== undefined && event.state !== "stopped";
}

export function eventOf(sighting: Sighting): BoardEvent {
  if (sighting.event !== "rpc") return sighting;
  const { event, t, kind, caller, method, payload } = sighting;
  return { event, t, kind, caller, method, ...rpcContent(kind, payload) };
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
    case "rpc": {
      const { kind, caller, method, params, result, error } = event;
      if (kind !== "reply")
        return `${caller} ${kind === "call" ? "calls" : "notifies"} ${quoted(method)} with ${quoted(params)}`;
      return `${caller} gets ${"error" in event ? `error ${quoted(error)}` : quoted(result)} from ${quoted(method)}`;
    }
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
    case "difference":
      return event.reason;
    case "test":
      return `the test ${event.action}`;
  }
}

export function lineOf(event: BoardEvent): string {
  return `${(event.t / 1000).toFixed(3)}  ${describe(event)}`;
}
