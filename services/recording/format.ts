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

export function hex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("hex");
}

export function bytesOf(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text, "hex"));
}

/** The same JSON for a port's arguments, whether they are live or read from a recording. */
export function json(value: unknown): string {
  if (value instanceof Uint8Array) return `"${hex(value)}"`;
  if (Array.isArray(value)) return `[${value.map(json).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  const fields = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => `${JSON.stringify(key)}:${json(item)}`);
  return `{${fields.sort().join(",")}}`;
}
