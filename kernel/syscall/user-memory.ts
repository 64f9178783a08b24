/**
 * Bounds-checked copies between a caller's buffers and the kernel's, for those who write system
 * calls. A buffer is good for its own length, and only if it is not one of the kernel's.
 */

import type { Caller } from "../caller.ts";
import { Oops } from "../errors.ts";
import { checkBytes } from "./arguments.ts";

/** As in Zephyr these results are positive, unlike every other error. */
const EFAULT = 14;
const EINVAL = 22;

const kernelMemory = new WeakSet<ArrayBufferLike>();

/** Whether the caller may have `count` items of `size` bytes read from, or written to, this buffer. */
export function isUserMemory(
  caller: Caller,
  buffer: unknown,
  count: number,
  size = 1,
): buffer is Uint8Array {
  if (
    !(buffer instanceof Uint8Array) ||
    !Number.isSafeInteger(count) ||
    !Number.isSafeInteger(size)
  )
    return false;
  if (count < 0 || size < 0 || count * size > buffer.length) return false;
  return !caller.kernel.isInUserSyscall || !kernelMemory.has(buffer.buffer);
}

export function fromCopy(
  caller: Caller,
  target: Uint8Array,
  source: unknown,
  size: number,
): 0 | typeof EFAULT {
  if (!isUserMemory(caller, source, size) || size > target.length) return EFAULT;
  target.set(size === source.length ? source : source.subarray(0, size));
  return 0;
}

export function toCopy(
  caller: Caller,
  target: unknown,
  source: Uint8Array,
  size: number,
): 0 | typeof EFAULT {
  if (!isUserMemory(caller, target, size) || size > source.length) return EFAULT;
  target.set(source.subarray(0, size));
  return 0;
}

/** Kernel memory that the caller's pool pays for, until `free` is called. */
export interface Allocation {
  readonly bytes: Uint8Array;
  free(): void;
}

/** Null if the buffer is bad or the pool has no room. */
export function allocFromCopy(caller: Caller, source: unknown, size: number): Allocation | null {
  const { pool } = caller;
  if (!isUserMemory(caller, source, size) || !pool?.allocate(size)) return null;
  const bytes = new Uint8Array(source.subarray(0, size));
  kernelMemory.add(bytes.buffer);
  return { bytes, free: () => pool.free(size) };
}

/** The length of a string, or of the bytes before a zero, up to `maxlen`. Null for bad memory. */
export function stringLength(caller: Caller, source: unknown, maxlen: number): number | null {
  if (typeof source === "string") return Math.min(source.length, maxlen);
  if (!isUserMemory(caller, source, 0)) return null;
  const end = source.subarray(0, maxlen).indexOf(0);
  return end >= 0 ? end : source.length >= maxlen ? maxlen : null;
}

/** `maxlen` counts the terminator, so a string of exactly `maxlen` characters is too long. */
export function stringCopy(
  caller: Caller,
  source: unknown,
  maxlen: number,
): string | typeof EFAULT | typeof EINVAL {
  const length = stringLength(caller, source, maxlen);
  if (length === null) return EFAULT;
  if (length === maxlen) return EINVAL;
  return typeof source === "string"
    ? source
    : new TextDecoder().decode((source as Uint8Array).subarray(0, length));
}

/** A copy of a whole byte array, which must have `length` bytes if that is given. Throws an oops. */
export function copyBytes(
  caller: Caller,
  name: string,
  source: unknown,
  length?: number,
): Uint8Array {
  const { length: size } = checkBytes(name, source, length);
  const copy = new Uint8Array(size);
  if (fromCopy(caller, copy, source, copy.length) !== 0)
    throw new Oops(`${name} is not the caller's memory (EFAULT)`);
  return copy;
}
