/** Turns the system's errors into the ports' own. */
import { constants } from "node:os";
import { DriverError } from "../errors.ts";

export interface Fixes {
  readonly missing: string;
  readonly denied: string;
}

/** Node has no constants for the last two. */
const ERRNO = { ...constants.errno, ESHUTDOWN: 108, EREMOTEIO: 121 };

/** Goes by the number, since the packages disagree on its sign and some give no code. */
export function hasErrno(error: unknown, ...names: (keyof typeof ERRNO)[]): boolean {
  const errno = Math.abs((error as NodeJS.ErrnoException).errno ?? 0);
  return names.some((name) => ERRNO[name] === errno);
}

/** For `catch`: a file or folder that does not exist gives `fallback`. */
export function ifMissing<Fallback>(fallback: Fallback): (error: unknown) => Fallback {
  return (error) => {
    if (hasErrno(error, "ENOENT")) return fallback;
    throw error;
  };
}

export function explain(device: string, fixes: Fixes, error: unknown): DriverError {
  if (error instanceof DriverError) return error;
  const { path = device, message } = error as NodeJS.ErrnoException;
  const failure = (detail: string): DriverError => new DriverError("INTERNAL", detail);
  if (hasErrno(error, "ENOENT")) return failure(`${path} does not exist; ${fixes.missing}`);
  if (hasErrno(error, "ENODEV", "ENXIO", "ESHUTDOWN"))
    return failure(`${device} has gone; ${fixes.missing}`);
  if (hasErrno(error, "EACCES", "EPERM"))
    return failure(`${path} may not be opened; ${fixes.denied}`);
  if (hasErrno(error, "ENOTTY"))
    return failure(`${device} is another kind of device; correct its name in the board file`);
  return failure(`${device} cannot be used: ${message}`);
}
