import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import type { KernelError } from "../errors.ts";
import { ALL_EVENTS, EventFlags } from "../event.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { type Build, createObject, initObject, type ObjectOptions } from "./allocate.ts";
import { checkInteger } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkName, checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";

export type EventHandle = Handle<"event">;

export interface EventWaitOptions {
  /** Clears all 32 bits first, not only those awaited. */
  readonly reset?: boolean;
}

const EVENT: ObjectType<"event", EventFlags> = { kind: "event" };

const cleared: Build<EventFlags, never> = ({ label }) => Exit.succeed(new EventFlags(label));

/** `1 << 31` is negative in JavaScript, and means bit 31. */
function word(bits: number): number {
  return checkInteger("the events", bits, -(2 ** 31), ALL_EVENTS) >>> 0;
}

function change(caller: Caller, handle: EventHandle, events: number, mask: number): number {
  return checkObject(caller, handle, EVENT).setMasked(word(events), word(mask));
}

function waitFor(
  needsAll: boolean,
): (
  caller: Caller,
  handle: EventHandle,
  events: number,
  timeout?: Timeout,
  options?: EventWaitOptions,
) => Effect<number> {
  return (caller, handle, events, timeout, options) =>
    checkObject(caller, handle, EVENT).wait(
      caller,
      word(events),
      needsAll,
      options?.reset === true,
      toMicros(timeout, caller.kernel.clock),
    );
}

/** Events: 32 flags. A call that changes some gives those bits as they were before. */
export const event = {
  /** The shared one that an app declares under this name. */
  open: syscall(
    "event.open",
    immediate(
      (caller: Caller, name: string): EventHandle =>
        checkName(caller, name, EVENT.kind).handle as EventHandle,
    ),
  ),

  create: syscall(
    "event.create",
    (caller: Caller, options?: ObjectOptions): Effect<EventHandle, KernelError<"ENOMEM">> =>
      createObject(caller, EVENT, options, cleared),
  ),

  /** Initialises a fresh object from `object.alloc`. */
  init: syscall(
    "event.init",
    (caller: Caller, handle: EventHandle): Effect<void> =>
      initObject(caller, handle, EVENT, "fresh", cleared),
  ),

  /** Sets these bits, and leaves the others. */
  post: syscall(
    "event.post",
    immediate((caller: Caller, handle: EventHandle, events: number): number =>
      change(caller, handle, events, events),
    ),
  ),

  /** Replaces the whole word. */
  set: syscall(
    "event.set",
    immediate((caller: Caller, handle: EventHandle, events: number): number =>
      change(caller, handle, events, ALL_EVENTS),
    ),
  ),

  /** Replaces the bits under the mask. */
  setMasked: syscall("event.setMasked", immediate(change)),

  clear: syscall(
    "event.clear",
    immediate((caller: Caller, handle: EventHandle, events: number): number =>
      change(caller, handle, 0, events),
    ),
  ),

  test: syscall(
    "event.test",
    immediate((caller: Caller, handle: EventHandle, mask: number): number =>
      checkObject(caller, handle, EVENT).test(word(mask)),
    ),
  ),

  /** May block until any of the bits is set. Gives those that are, or 0 if the time is up. */
  wait: syscall("event.wait", waitFor(false)),

  /** May block until all of the bits are set. Gives them, or 0 if the time is up. */
  waitAll: syscall("event.waitAll", waitFor(true)),
};
