/** What both ends of the .eim protocol know. */
import type { ModelInfo, Threshold } from "../model.ts";

/** Of a request, and of a reply. */
export const MOST_MESSAGE_BYTES: number = 32 * 1024 * 1024;

/** Each at the index that is its number. */
export const SENSORS: readonly ModelInfo["sensor"][] = [
  "unknown",
  "microphone",
  "accelerometer",
  "camera",
  "nine-axis",
  "environmental",
  "fusion",
];

export type Message = Readonly<Record<string, unknown>>;

export function isMessage(value: unknown): value is Message {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function parseMessage(bytes: Buffer): Message | undefined {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return isMessage(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Its numbers are the settings. */
export function thresholdOf({ id, type, ...rest }: Message): Threshold {
  const settings = Object.entries(rest).filter(([, value]) => typeof value === "number");
  const values = Object.fromEntries(settings) as Record<string, number>;
  return { id: Number(id), type: String(type), values };
}
