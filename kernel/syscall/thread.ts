import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { HIGHEST_PRIORITY, LOWEST_PRIORITY } from "../priority-list.ts";
import type { Body } from "../routine.ts";
import { Thread } from "../thread.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { createObject, type ObjectOptions } from "./allocate.ts";
import type { Handle, ObjectRecord } from "./objects.ts";
import { checkAccess, checkInteger } from "./permissions.ts";
import { syscall } from "./table.ts";

export type ThreadHandle = Handle<"thread">;

export interface ThreadOptions extends ObjectOptions {
  /** -16 to 14; lower is more urgent and negative is cooperative. Default: the creator's. */
  readonly priority?: number;
  /** Lets it use the objects that its creator holds now. */
  readonly inheritPerms?: boolean;
}

function initialise(
  parent: Thread,
  record: ObjectRecord,
  body: Body,
  options: ThreadOptions,
): void {
  const { priority = parent.priority } = options;
  checkInteger("priority", priority, HIGHEST_PRIORITY, LOWEST_PRIORITY);
  if (parent.privilege !== "supervisor" && priority < parent.priority) {
    throw new Oops(
      `${parent.label} at priority ${parent.priority} may not start a more urgent thread; in app.yaml, under brezza:, write "priority: ${priority}"`,
    );
  }
  const child = new Thread(parent.domain, body, {
    name: record.name,
    priority,
    privilege: "user",
    pool: parent.pool,
  });
  child.record = record;
  record.value = child;
  record.grant(child);
  if (options.inheritPerms) {
    for (const held of parent.held) if (held !== parent.record) held.grant(child);
  }
  child.start();
}

export const thread = {
  create: syscall(
    "thread.create",
    (
      caller: Caller,
      body: Body,
      options: ThreadOptions = {},
    ): Effect.Effect<ThreadHandle, KernelError<"ENOMEM">> =>
      createObject<ThreadHandle>(caller, "thread", options, (record) => {
        initialise(caller.asThread("create a thread"), record, body, options);
        return Exit.void;
      }),
  ),

  join: syscall(
    "thread.join",
    (
      caller: Caller,
      handle: ThreadHandle,
      timeout?: Timeout,
    ): Effect.Effect<void, KernelError<"EAGAIN" | "EBUSY" | "EDEADLK">> => {
      const target = checkAccess(caller, handle, "thread").value as Thread;
      const micros = toMicros(timeout, caller.kernel.clock);
      if (target.state === "dead") return Exit.void;
      if (micros === 0) return fail("EBUSY", `${target.label} is still running`);
      if (target === caller) return fail("EDEADLK", `${target.label} would wait for itself`);
      return target.joiners.wait(caller, micros, undefined);
    },
  ),

  abort: syscall("thread.abort", (caller: Caller, handle: ThreadHandle): Effect.Effect<void> => {
    (checkAccess(caller, handle, "thread").value as Thread).abort();
    return Exit.void;
  }),

  yield: syscall("thread.yield", (caller: Caller): Effect.Effect<void> => {
    caller.asThread("yield");
    return Effect.yieldNow;
  }),
};
