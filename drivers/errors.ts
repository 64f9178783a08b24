import * as Effect from "effect/Effect";

export const DRIVER_ERROR_CODES = [
  "ALREADY",
  "ANACK",
  "BUSY",
  "DNACK",
  "FORBIDDEN",
  "INTERNAL",
  "INVALID_LENGTH",
  "INVALID_PARAM",
  "INVALID_STATE",
  "NO_MEM",
  "NOT_SUPPORTED",
  "OVERRUN",
  "TIMEOUT",
] as const;
export type DriverErrorCode = (typeof DRIVER_ERROR_CODES)[number];

/** A driver call failed. `code` is the nrfx error without its prefix. */
export class DriverError<Code extends DriverErrorCode = DriverErrorCode> extends Error {
  readonly _tag = "DriverError";
  override readonly name = "DriverError";
  readonly code: Code;

  constructor(code: Code, message: string) {
    super(`${code}: ${message}`);
    this.code = code;
  }

  /** The message without its code. */
  get detail(): string {
    return this.message.slice(`${this.code}: `.length);
  }
}

export function refuse<Code extends DriverErrorCode>(
  code: Code,
  message: string,
): Effect.Effect<never, DriverError<Code>> {
  return Effect.fail(new DriverError(code, message));
}
