import { getSystemErrorMap, inspect } from "node:util";

/** Something that a user gave is wrong. The message says where, why and what to do; it needs no stack. */
export class InputError extends Error {
  override readonly name = "InputError";

  /** `where` is a path, `path:line`, or the name of a setting. */
  constructor(where: string, cause: string) {
    super(`${where}: ${cause}`);
  }
}

/** Several messages that each say where already, one a line. */
export function inputErrorOf(messages: readonly string[]): InputError {
  return Object.assign(new InputError("", ""), { message: messages.join("\n") });
}

/** The name of something new is taken. */
export class AlreadyExists extends InputError {}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === "string" ? error : inspect(error);
}

/** "permission denied", without the code, the call and the path that Node puts around it. */
export function systemCause(error: unknown): string {
  const { errno } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? messageOf(error);
}
