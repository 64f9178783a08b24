/**
 * Between a test and a daemon. The test sends `CONNECT` to the route, and from then on each side sends
 * lines: MessagePack in base64, behind the mark that tells it from what a login script prints.
 */
import { decode, encode } from "@msgpack/msgpack";
import { MARK } from "../../services/deploy/protocol.ts";
import type { Sighting } from "./events.ts";
import type { Controls } from "./fixture.ts";

export const ROUTE = "/v1/brezza/test";
export const WIRE_VERSION = 1;
export const PING_MILLIS = 5000;
/** A connection that is cut says nothing, so silence for this long ends it. */
export const SILENCE_MILLIS: number = 6 * PING_MILLIS;

/** `borrow` comes first and lasts for the connection. A test is from `open` to `close`. */
export type Operation = keyof Controls | "borrow" | "open" | "ping";

export interface Request {
  readonly id: number;
  readonly operation: Operation;
  readonly args: readonly unknown[];
}

export type News =
  | { readonly id: number; readonly result?: unknown; readonly error?: string }
  | { readonly sighting: Sighting }
  | { readonly bytes: Uint8Array };

/** `t` is the board's time. */
export type Message = News & { readonly t: number };

export function toLine(message: Request | Message): string {
  return `${MARK}${Buffer.from(encode(message, { ignoreUndefined: true })).toString("base64")}\n`;
}

/** Of a line without its mark. */
export function fromLine<Expected extends Request | Message>(line: string): Expected {
  return decode(new Uint8Array(Buffer.from(line, "base64"))) as Expected;
}
