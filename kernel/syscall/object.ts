import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { allocateObject, checkOwn, type ObjectOptions } from "./allocate.ts";
import { type Handle, recordOf } from "./objects.ts";
import {
  checkAccess,
  checkSupervisor,
  describeInvalid,
  type InitCheck,
  type Invalid,
  validate,
} from "./permissions.ts";
import type { ThreadHandle } from "./spawn.ts";
import { immediate, syscall } from "./table.ts";
import { threadOf } from "./thread.ts";

const KINDS = [
  "thread",
  "sem",
  "mutex",
  "timer",
  "pollSignal",
  "fifo",
  "msgq",
  "pipe",
  "event",
] as const;

/** Kernel objects of any kind, and who may use them. */
export const object = {
  /** An object that is not initialised, held by the caller. Null if its pool has no room. */
  alloc: syscall(
    "object.alloc",
    immediate(
      <Kind extends (typeof KINDS)[number], Item = unknown>(
        caller: Caller,
        kind: Kind,
        options?: ObjectOptions,
      ): Handle<Kind, Item> | null => {
        if (!KINDS.includes(kind)) throw new Oops(`the kind must be one of ${KINDS.join(", ")}`);
        return (
          (allocateObject(caller, kind, options?.name)?.handle as Handle<Kind, Item> | undefined) ??
          null
        );
      },
    ),
  ),

  /** Frees it now. A user thread may do so only if no other thread holds it. */
  free: syscall(
    "object.free",
    immediate((caller: Caller, handle: Handle): void => {
      const record = checkOwn(caller, handle);
      if (record.kind === "thread" && record.isInitialised)
        throw new Oops(`${record.label} is still running`);
      if ([...record.holders].some((holder) => holder !== caller))
        checkSupervisor(caller, "call object.release");
      record.free();
    }),
  ),

  /** The caller must hold both the object and the thread. */
  accessGrant: syscall(
    "object.accessGrant",
    immediate((caller: Caller, handle: Handle, thread: ThreadHandle): void =>
      checkAccess(caller, handle).grant(threadOf(caller, thread)),
    ),
  ),

  /** Lets every thread of the app use it. It then lives until it is freed or the app ends. */
  accessAllGrant: syscall(
    "object.accessAllGrant",
    immediate((caller: Caller, handle: Handle): void => {
      checkOwn(caller, handle).isPublic = true;
    }),
  ),

  /** For supervisor threads. */
  accessRevoke: syscall(
    "object.accessRevoke",
    immediate((caller: Caller, handle: Handle, thread: ThreadHandle): void => {
      const record = checkAccess(caller, handle);
      checkSupervisor(caller, "object.release drops the caller's own access");
      record.revoke(threadOf(caller, thread));
    }),
  ),

  /** Drops the caller's own permission. With the last one, the object is freed. */
  release: syscall(
    "object.release",
    immediate((caller: Caller, handle: Handle): void =>
      checkAccess(caller, handle).revoke(caller.asThread("hold an object")),
    ),
  ),

  /** Marks it initialised again, with the caller as its only holder. For supervisor threads. */
  recycle: syscall(
    "object.recycle",
    immediate((caller: Caller, handle: Handle): void => {
      const record = checkAccess(caller, handle, undefined, "initialised");
      checkSupervisor(caller, "create a new object");
      record.grant(caller.asThread("hold an object"));
      for (const holder of record.holders) if (holder !== caller) record.revoke(holder);
      record.isPublic = false;
      record.isInitialised = true;
    }),
  ),

  /** Makes user threads treat it as not initialised. For supervisor threads. */
  uninit: syscall(
    "object.uninit",
    immediate((caller: Caller, handle: Handle): void => {
      const record = checkAccess(caller, handle);
      checkSupervisor(caller, "call object.free");
      record.isInitialised = false;
    }),
  ),

  /** Makes the checks that a system call would, and fails with their code where that would oops. */
  validate: syscall(
    "object.validate",
    (
      caller: Caller,
      handle: unknown,
      kind?: string,
      init: InitCheck = "initialised",
    ): Effect<void, KernelError<Invalid>> => {
      const code = validate(caller, recordOf(handle), kind, init);
      return code === undefined
        ? Exit.void
        : fail(code, describeInvalid(caller, handle, kind, code));
    },
  ),

  /** The app's own objects that the caller may use. */
  list: syscall(
    "object.list",
    immediate((caller: Caller): Handle[] =>
      [...caller.domain.objects]
        .filter(
          (record) =>
            caller.privilege === "supervisor" ||
            validate(caller, record, undefined, "any") === undefined,
        )
        .map(({ handle }) => handle),
    ),
  ),
};
