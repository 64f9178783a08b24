/**
 * What a compiled sketch and the runtime say to each other: lines of a name, bytes in hex, and numbers.
 *
 * The sketch sends a batch of steps and an empty line, and stops. The first number of a step is its
 * time, in microseconds since the reset. The reply is the news since the last one, and then `done` with
 * the last step's bytes, the time, the horizon up to which the sketch may run alone, and the result.
 */
import type { Effect } from "effect/Effect";
import type { Scope } from "effect/Scope";
import { NO_BYTES } from "../../../drivers/arguments.ts";
import type { DriverError } from "../../../drivers/errors.ts";

export interface Step {
  readonly name: string;
  readonly at: number;
  readonly numbers: readonly number[];
  readonly bytes: Buffer;
}

/** Bytes or a number are the step's result. */
export type Action = (step: Step) => Effect<unknown, DriverError, Scope>;
/** By the name of the step. */
export type Actions = Readonly<Record<string, Action>>;

export const END_OF_BATCH = "\n\n";
const STEP = /^(\w+) ([0-9a-f]*) (\d{1,15})((?: -?\d{1,19})*)$/;

/** Gives nothing if a line is no step, as when the sketch has overwritten the core's memory. */
export function readBatch(text: string): Step[] | undefined {
  const steps: Step[] = [];
  for (const line of text.split("\n")) {
    const [, name, hex = "", at, numbers = ""] = STEP.exec(line) ?? [];
    if (name === undefined) return undefined;
    steps.push({
      name,
      at: Number(at),
      numbers: numbers.split(" ").slice(1).map(Number),
      bytes: Buffer.from(hex, "hex"),
    });
  }
  return steps;
}

export function lineOf(
  name: string,
  numbers: readonly number[] = [],
  bytes: Uint8Array = NO_BYTES,
): string {
  return `${name} ${Buffer.from(bytes).toString("hex")} ${numbers.join(" ")}\n`;
}

/** `Failure` in the core's sim/channel.h. */
export function failureOf({ code }: DriverError): number {
  return code === "ANACK" ? -1 : code === "DNACK" ? -2 : -3;
}
