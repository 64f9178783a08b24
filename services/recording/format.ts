/** A recording is JSON Lines: a header, and then one entry for each thing that happens, in that order. */
import type { DriverErrorCode } from "../../drivers/errors.ts";
import { asBuffer } from "../router/framer.ts";
import type { AppState } from "../supervisor/events.ts";

export const FORMAT = "brezza-recording";
export const VERSION = 1;
export const MOST_RECORDING_BYTES: number = 256 * 2 ** 20;

/** What a port says of itself without a call. */
export type DeviceFacts = { readonly name: string } & (
  | { readonly group: "leds" }
  | { readonly group: "matrices" }
  | { readonly group: "i2c"; readonly frequency: number }
  | { readonly group: "spi"; readonly mostFrequency: number }
  | { readonly group: "serial"; readonly path: string; readonly baudRate: number }
  | { readonly group: "gpio"; readonly lines: readonly string[] }
  | {
      readonly group: "analog";
      readonly inputs: readonly string[];
      readonly hasClock: boolean;
      readonly calibrates: boolean;
    }
);

export interface Header {
  readonly format: typeof FORMAT;
  readonly version: typeof VERSION;
  readonly board: string;
  readonly appLabName: string;
  /** The board's own. */
  readonly properties: Readonly<Record<string, unknown>>;
  readonly seed: number;
  /** The wall clock at boot, in milliseconds since 1970. */
  readonly epoch: number;
  readonly virtualTime: boolean;
  readonly devices: readonly DeviceFacts[];
}

/** `t` is in milliseconds since boot. Bytes are hexadecimal text. */
export type Entry = { readonly t: number } & (
  | { readonly event: "state"; readonly app: string; readonly state: AppState }
  | {
      readonly event: "port";
      readonly id: number;
      readonly by: string;
      readonly device: string;
      readonly operation: string;
      readonly args: readonly unknown[];
    }
  | {
      readonly event: "done";
      readonly id: number;
      readonly result?: unknown;
      readonly error?: { readonly code: DriverErrorCode; readonly detail: string } | undefined;
    }
  | {
      readonly event: "edge";
      readonly device: string;
      readonly line: string;
      readonly level: boolean;
      readonly missed: number;
    }
  | { readonly event: "receive"; readonly device: string; readonly bytes: string }
  | { readonly event: "lineError"; readonly device: string; readonly mask: number }
  | { readonly event: "lost"; readonly device: string; readonly cause: string }
  | {
      readonly event: "call" | "notify" | "reply";
      readonly caller: string;
      readonly provider?: string | undefined;
      readonly id: number | null;
      readonly method: string;
      readonly payload: string;
    }
  | { readonly event: "gap" | "end" }
);

export type EntryOf<Event extends Entry["event"]> = Entry & { readonly event: Event };
export type Signal = EntryOf<"edge" | "receive" | "lineError" | "lost">;

const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
/** Up to here, a loop is quicker than a `Buffer` is to make. */
const FEW_BYTES = 16;

export function hex(bytes: Uint8Array): string {
  if (bytes.length > FEW_BYTES) return asBuffer(bytes).toString("hex");
  let text = "";
  for (const byte of bytes) text += DIGITS[byte];
  return text;
}

export function bytesOf(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, "hex"));
}

const NEEDS_NO_ESCAPE = /^[\w ./-]*$/;

function quoted(text: string): string {
  return NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : JSON.stringify(text);
}

/** A port's arguments or result as JSON, with bytes as text. The order of keys makes no difference. */
export function json(value: unknown): string {
  if (typeof value === "string") return quoted(value);
  if (typeof value !== "object" || value === null) return `${value ?? null}`;
  if (value instanceof Uint8Array) return `"${hex(value)}"`;
  let items = "";
  if (Array.isArray(value)) {
    for (const item of value) items += items === "" ? json(item) : `,${json(item)}`;
    return `[${items}]`;
  }
  for (const key of Object.keys(value).sort())
    items += `${items && ","}${quoted(key)}:${json((value as Record<string, unknown>)[key])}`;
  return `{${items}}`;
}

/** Calls on ports are most of a recording, so they are spelt out here, and may still hold bytes. */
export function lineOf(entry: Entry): string {
  if (entry.event === "port") {
    const { t, id, by, device, operation, args } = entry;
    return `{"t":${t},"event":"port","id":${id},"by":${quoted(by)},"device":${quoted(device)},"operation":"${operation}","args":${json(args)}}\n`;
  }
  if (entry.event !== "done" || entry.error !== undefined) return `${JSON.stringify(entry)}\n`;
  const result = entry.result === undefined ? "" : `,"result":${json(entry.result)}`;
  return `{"t":${entry.t},"event":"done","id":${entry.id}${result}}\n`;
}
