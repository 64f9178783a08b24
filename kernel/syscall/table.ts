/**
 * The system call table. An entry is a function that first checks its arguments, throwing an
 * `Oops`, and then does the work.
 */
import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import { Call, type Entry } from "../call.ts";
import type { Caller } from "../caller.ts";

const table = new Map<string, Entry<never, unknown, unknown>>();

/** Adds an entry to the table, and returns the function that apps call. */
export function syscall<Args extends unknown[], A, E>(
  name: string,
  entry: Entry<Args, A, E>,
): (...args: Args) => Effect<A, E> {
  if (table.has(name)) throw new Error(`the system call ${name} is defined twice`);
  table.set(name, entry);
  return (...args) => new Call(name, entry, args);
}

const namedCalls = new Set<string>();

/** A call whose first argument is the name of a device or a service, which only the runtime's kernel has. */
export function namedSyscall<Args extends [string, ...unknown[]], A, E>(
  name: string,
  entry: Entry<Args, A, E>,
): (...args: Args) => Effect<A, E> {
  namedCalls.add(name);
  return syscall(name, entry);
}

export function isNamedSyscall(name: string): boolean {
  return namedCalls.has(name);
}

const deviceCalls = new Set<string>();

/** A named call that may always block, so that other threads may run even if it turns out not to. */
export function deviceSyscall<Args extends [string, ...unknown[]], A, E>(
  name: string,
  entry: Entry<Args, A, E>,
): (...args: Args) => Effect<A, E> {
  deviceCalls.add(name);
  return namedSyscall(name, entry);
}

export function isDeviceSyscall(name: string): boolean {
  return deviceCalls.has(name);
}

/** For calls that arrive by name, from another process. The entry checks the arguments as for any caller. */
export function entryOf(name: string): Entry<unknown[], unknown, unknown> | undefined {
  return table.get(name) as Entry<unknown[], unknown, unknown> | undefined;
}

/** Makes an entry of one that never blocks or fails, and so just returns its result. */
export function immediate<Args extends unknown[], A>(
  entry: (caller: Caller, ...args: Args) => A,
): Entry<Args, A, never> {
  return (caller, ...args) => Exit.succeed(entry(caller, ...args));
}
