import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import type { KernelError } from "../errors.ts";
import { createObject, type ObjectOptions, outOfMemory } from "./allocate.ts";
import { checkInteger, checkOptions, MOST_UINT32 } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { ResourcePool } from "./pool.ts";
import { immediate, syscall } from "./table.ts";

export type Heap = Handle<"heap">;

export const HEAP: ObjectType<"heap", ResourcePool> = { kind: "heap", options: ["size"] };

/** Resource pools, which `thread.heapAssign` gives to threads. */
export const heap = {
  /** Sets `size` bytes of the caller's own pool aside, until the app ends. */
  create: syscall(
    "heap.create",
    (
      caller: Caller,
      options: ObjectOptions & { readonly size: number },
    ): Effect<Heap, KernelError<"ENOMEM">> =>
      createObject(caller, HEAP, options, ({ label }) => {
        // Never given back: threads and objects may draw on the pool long after its handle is freed.
        const size = checkInteger(
          "size",
          checkOptions(options, "{ size: 1024 }").size,
          0,
          MOST_UINT32,
        );
        return caller.pool?.allocate(size)
          ? Exit.succeed(new ResourcePool(size))
          : outOfMemory(caller, label);
      }),
  ),

  /** Bytes in use. */
  used: syscall(
    "heap.used",
    immediate((caller: Caller, handle: Heap): number => checkObject(caller, handle, HEAP).used),
  ),
};
