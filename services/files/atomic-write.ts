/** A reader, or a crash, sees the old file or the new one and never a part of either. */
import { randomBytes } from "node:crypto";
import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { InputError, systemCause } from "./input-error.ts";

type Content = string | Uint8Array;

/** The name of a file that is being written, or whose writer was killed. */
export const TEMPORARY: RegExp = /^\.[\da-f]{16}\.tmp$/;

function temporaryBeside(path: string): string {
  return join(dirname(path), `.${randomBytes(8).toString("hex")}.tmp`);
}

function putInPlace(path: string, write: (temporary: string) => void): void {
  const temporary = temporaryBeside(path);
  try {
    write(temporary);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

export function unwritable(path: string, error: unknown): InputError {
  return new InputError(path, `cannot be written: ${systemCause(error)}`);
}

export function writeFileAtomically(path: string, content: Content): void {
  mkdirSync(dirname(path), { recursive: true });
  putInPlace(path, (temporary) => writeFileSync(temporary, content, { flush: true }));
}

/** The same for a file that the user has asked for. Throws an `InputError`. */
export function saveFile(path: string, content: Content): void {
  try {
    writeFileAtomically(path, content);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** For a user's file, which may hold secrets: its mode, its owner and a link to it stay. Throws an `InputError`. */
export function replaceFile(path: string, content: Content): void {
  try {
    const target = realpathSync(path);
    accessSync(target, constants.W_OK);
    const { mode, uid, gid } = statSync(target);
    putInPlace(target, (temporary) => {
      writeFileSync(temporary, content, { mode: 0o600, flush: true });
      chownSync(temporary, uid, gid);
      chmodSync(temporary, mode);
    });
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Does not block. The file's folder must exist. */
export async function writeInBackground(
  path: string,
  content: Content | AsyncIterable<Content>,
  mode?: number,
): Promise<void> {
  const temporary = temporaryBeside(path);
  try {
    await writeFile(temporary, content, { flush: true, mode, flag: "wx" });
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}
