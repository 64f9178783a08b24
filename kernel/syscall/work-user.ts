/** User work is a FIFO and a user thread, as in Zephyr, so it needs no kernel object of its own. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError } from "../errors.ts";
import { withCaller } from "../fiber-context.ts";
import { Fifo } from "../fifo.ts";
import { settle } from "../routine.ts";
import { createObject, type ObjectOptions, outOfMemory } from "./allocate.ts";
import { checkFunction } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { spawning, THREAD, type ThreadHandle } from "./spawn.ts";
import { immediate, syscall } from "./table.ts";
import type { WorkHandler } from "./work.ts";

export type UserWork = Handle<"user work">;
export type UserWorkQueue = Handle<"user work queue">;

interface Item {
  isPending: boolean;
  run(): unknown;
}

interface Queue {
  readonly items: Fifo<Item>;
  readonly thread: ThreadHandle;
}

const ITEM: ObjectType<"user work", Item> = { kind: "user work" };
const QUEUE: ObjectType<"user work queue", Queue> = {
  kind: "user work queue",
  options: ["priority"],
};

function serve(items: Fifo<Item>): Effect.Effect<never, unknown> {
  const runNext = Effect.flatMap(
    withCaller((caller) => items.get(caller, Infinity)),
    (item) => {
      if (item === null) return Effect.void;
      item.isPending = false;
      return Effect.scoped(settle(item.run()));
    },
  );
  return Effect.forever(runNext);
}

/** Work whose handlers run in a user thread, with only the permissions that its starter held. */
export const workUser = {
  create: syscall(
    "workUser.create",
    (
      caller: Caller,
      handler: WorkHandler<UserWork>,
      options?: ObjectOptions,
    ): Effect.Effect<UserWork, KernelError<"ENOMEM">> => {
      checkFunction("the handler", handler);
      return createObject(caller, ITEM, options, (record) => {
        record.isPublic = true;
        return Exit.succeed({ isPending: false, run: () => handler(record.handle as UserWork) });
      });
    },
  ),

  isPending: syscall(
    "workUser.isPending",
    immediate(
      (caller: Caller, handle: UserWork): boolean => checkObject(caller, handle, ITEM).isPending,
    ),
  ),

  /** Makes a queue, and starts its thread at this priority or the caller's. */
  queueStart: syscall(
    "workUser.queueStart",
    (
      caller: Caller,
      options: ObjectOptions & { readonly priority?: number } = {},
    ): Effect.Effect<UserWorkQueue, KernelError<"ENOMEM">> =>
      createObject(caller, QUEUE, options, ({ name, label }) => {
        const items = new Fifo<Item>(label);
        const worker = spawning(
          caller,
          serve(items),
          { priority: options.priority, user: true, inheritPerms: true },
          true,
        );
        return Exit.map(createObject(caller, THREAD, { name }, worker), (thread) => ({
          items,
          thread,
        }));
      }),
  ),

  /** For granting it more objects. */
  queueThread: syscall(
    "workUser.queueThread",
    immediate(
      (caller: Caller, queue: UserWorkQueue): ThreadHandle =>
        checkObject(caller, queue, QUEUE).thread,
    ),
  ),

  /** `EBUSY` while it is pending. The caller's pool pays for it while it is queued. */
  submitToQueue: syscall(
    "workUser.submitToQueue",
    (
      caller: Caller,
      queue: UserWorkQueue,
      handle: UserWork,
    ): Effect.Effect<void, KernelError<"EBUSY" | "ENOMEM">> => {
      const { items } = checkObject(caller, queue, QUEUE);
      const item = checkObject(caller, handle, ITEM);
      if (item.isPending) return fail("EBUSY", `${handle} is pending`);
      item.isPending = items.allocPut(item, caller.pool);
      return item.isPending ? Exit.void : outOfMemory(caller, String(handle));
    },
  ),
};
