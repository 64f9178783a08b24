import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { Fifo as Queue } from "../fifo.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import {
  type Build,
  createObject,
  initObject,
  type ObjectOptions,
  outOfMemory,
} from "./allocate.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkName, checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";

export type Fifo<T = unknown> = Handle<"fifo", T>;

const FIFO: ObjectType<"fifo", Queue> = { kind: "fifo" };

const empty: Build<Queue, never> = ({ label }) => Exit.succeed(new Queue(label));

function queueOf<T>(caller: Caller, handle: Fifo<T>): Queue<T> {
  return checkObject(caller, handle, FIFO) as Queue<T>;
}

function checkItem<T>(item: T): T {
  if (item === null || item === undefined)
    throw new Oops("an item cannot be null or undefined, since get gives null for none");
  return item;
}

function allocPut<T>(
  caller: Caller,
  queue: Queue<T>,
  item: T,
): Exit.Exit<void, KernelError<"ENOMEM">> {
  const { sharing, label } = queue;
  if (sharing === undefined) {
    return queue.allocPut(checkItem(item), caller.pool)
      ? Exit.void
      : outOfMemory(caller, `an item of ${label}`);
  }
  return queue.allocPut(sharing.copy(checkItem(item)), sharing.pool)
    ? Exit.void
    : fail("ENOMEM", `${label} holds its max_items`);
}

/** No pool bounds these, so as in Zephyr a user thread does not have them. */
function putAll<T>(
  caller: Caller,
  handle: Fifo<T>,
  items: readonly T[],
): Exit.Exit<void, KernelError<"EINVAL">> {
  const queue = queueOf(caller, handle);
  if (queue.sharing !== undefined)
    throw new Oops(`${queue.label} is shared and has a limit; call fifo.allocPut`);
  if (caller.privilege === "user")
    throw new Oops("a user thread may not do this; call fifo.allocPut");
  if (items.length === 0) return fail("EINVAL", "the list is empty");
  for (const item of items.map(checkItem)) queue.put(item);
  return Exit.void;
}

/** FIFOs: queues of references, where putting never blocks. */
export const fifo = {
  /** The shared one that an app declares under this name. */
  open: syscall(
    "fifo.open",
    immediate(
      <T>(caller: Caller, name: string): Fifo<T> =>
        checkName(caller, name, FIFO.kind).handle as Fifo<T>,
    ),
  ),

  create: syscall(
    "fifo.create",
    <T>(caller: Caller, options?: ObjectOptions): Effect<Fifo<T>, KernelError<"ENOMEM">> =>
      createObject(caller, FIFO, options, empty),
  ),

  /** Initialises a fresh object from `object.alloc`. */
  init: syscall(
    "fifo.init",
    (caller: Caller, handle: Fifo): Effect<void> =>
      initObject(caller, handle, FIFO, "fresh", empty),
  ),

  /** The caller's pool pays for the item while it is queued. It cannot fail when a thread is waiting. */
  allocPut: syscall(
    "fifo.allocPut",
    <T>(caller: Caller, handle: Fifo<T>, item: NoInfer<T>): Effect<void, KernelError<"ENOMEM">> =>
      allocPut(caller, queueOf(caller, handle), item),
  ),

  /** For interrupt and work handlers. A user thread calls `allocPut`. */
  put: syscall(
    "fifo.put",
    immediate(<T>(caller: Caller, handle: Fifo<T>, item: NoInfer<T>): void => {
      putAll(caller, handle, [item]);
    }),
  ),

  /** Puts them all before any reader runs. Not for user threads. */
  putList: syscall("fifo.putList", putAll),

  /** `putList`, which also empties the array. */
  putSlist: syscall(
    "fifo.putSlist",
    <T>(
      caller: Caller,
      handle: Fifo<T>,
      items: NoInfer<T>[],
    ): Effect<void, KernelError<"EINVAL">> => putAll(caller, handle, items.splice(0)),
  ),

  /** May block. Gives null if no item comes in time, or the wait is cancelled. */
  get: syscall(
    "fifo.get",
    <T>(caller: Caller, handle: Fifo<T>, timeout?: Timeout): Effect<T | null> =>
      queueOf(caller, handle).get(caller, toMicros(timeout, caller.kernel.clock)),
  ),

  /** Releases the best waiter with null, and one poller with `EINTR`. */
  cancelWait: syscall(
    "fifo.cancelWait",
    immediate((caller: Caller, handle: Fifo): void => queueOf(caller, handle).cancelWait()),
  ),

  isEmpty: syscall(
    "fifo.isEmpty",
    immediate((caller: Caller, handle: Fifo): boolean => queueOf(caller, handle).size === 0),
  ),

  peekHead: syscall(
    "fifo.peekHead",
    immediate(<T>(caller: Caller, handle: Fifo<T>): T | null => queueOf(caller, handle).peekAt(0)),
  ),

  peekTail: syscall(
    "fifo.peekTail",
    immediate(<T>(caller: Caller, handle: Fifo<T>): T | null => {
      const queue = queueOf(caller, handle);
      return queue.peekAt(queue.size - 1);
    }),
  ),
};
