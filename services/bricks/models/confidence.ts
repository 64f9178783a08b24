/** The checks of a confidence that an app gives. Each throws an oops. */
import { inspect } from "node:util";
import { withDefaults } from "../../../drivers/arguments.ts";
import { Oops } from "../../../kernel/errors.ts";
import type { Confidence } from "./types.ts";

export function checkConfidence(value: unknown): number {
  if (typeof value === "number" && value >= 0 && value <= 1) return value;
  throw new Oops(`confidence must be a number from 0 to 1, not ${inspect(value)}`);
}

export function confidenceIn(options: Confidence | undefined, otherwise: number): number {
  return checkConfidence(withDefaults({ confidence: otherwise }, options).confidence);
}
