import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, systemCause } from "./input-error.ts";

/** A reader, or a crash, sees the old file or the new one and never a part of either. */
export function writeFileAtomically(path: string, content: string | Uint8Array): void {
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(temporary, content, { flush: true });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** The same for a file that the user has asked for. Throws an `InputError`. */
export function saveFile(path: string, content: string | Uint8Array): void {
  try {
    writeFileAtomically(path, content);
  } catch (error) {
    throw new InputError(path, `cannot be written: ${systemCause(error)}`);
  }
}
