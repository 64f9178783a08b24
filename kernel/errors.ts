import * as Exit from "effect/Exit";

export type Errno =
  | "EACCES"
  | "EADDRINUSE"
  | "EAGAIN"
  | "EALREADY"
  | "EBADF"
  | "EBUSY"
  | "EDEADLK"
  | "EFAULT"
  | "EINTR"
  | "EINVAL"
  | "EIO"
  | "ENODEV"
  | "ENOENT"
  | "ENOMEM"
  | "ENOMSG"
  | "ENOTSUP"
  | "EPERM"
  | "EPIPE";

/** A kernel call failed in a way that its caller can handle. `code` is Zephyr's errno. */
export class KernelError<Code extends Errno = Errno> extends Error {
  readonly _tag = "KernelError";
  override readonly name = "KernelError";
  readonly code: Code;

  constructor(code: Code, message: string) {
    // These are ordinary results, as of a poll, and a stack would cost ten times the call.
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(`${code}: ${message}`);
    Error.stackTraceLimit = limit;
    this.code = code;
  }
}

export function fail<Code extends Errno>(
  code: Code,
  message: string,
): Exit.Exit<never, KernelError<Code>> {
  return Exit.fail(new KernelError(code, message));
}

/** Thrown by a failed check in a system call. The caller never sees it: its app is faulted. */
export class Oops extends Error {
  override readonly name = "Oops";
}
