export type DriverErrorCode = "ANACK" | "DNACK" | "BUSY" | "INTERNAL" | "INVALID_STATE" | "TIMEOUT";

/** A driver call failed. `code` is the nrfx error without its prefix. */
export class DriverError<Code extends DriverErrorCode = DriverErrorCode> extends Error {
  readonly _tag = "DriverError";
  override readonly name = "DriverError";
  readonly code: Code;

  constructor(code: Code, message: string) {
    super(`${code}: ${message}`);
    this.code = code;
  }
}
