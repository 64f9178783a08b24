import { type Effect, map } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import type { Domain } from "../domain.ts";
import { fail, type KernelError, Oops } from "../errors.ts";
import { WorkQueue as Queue } from "../work-queue.ts";
import { createObject, type ObjectOptions } from "./allocate.ts";
import { checkPriority } from "./arguments.ts";
import { type Handle, ObjectRecord, type ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { handleOf, type ThreadHandle } from "./spawn.ts";
import { immediate, syscall } from "./table.ts";

export type WorkQueue = Handle<"work queue">;

export interface WorkQueueOptions {
  /** Default: the caller's. */
  readonly priority?: number;
  /** Do not yield between items. */
  readonly noYield?: boolean;
}

export const WORK_QUEUE: ObjectType<"work queue", Queue> = { kind: "work queue" };

const SYSTEM_PRIORITY = -1;
const systemQueues = new WeakMap<Domain, ObjectRecord>();

function systemRecord(domain: Domain): ObjectRecord {
  const known = systemQueues.get(domain);
  if (known !== undefined && !known.isFreed) return known;
  const record = new ObjectRecord(WORK_QUEUE.kind, "sysworkq", domain);
  const queue = new Queue(record.name, record.label);
  // Starting it must not make a switch point of a call that is none.
  domain.kernel.scheduler.withoutSwitching(() =>
    queue.start(domain, { priority: SYSTEM_PRIORITY, noYield: false }),
  );
  record.initialise(queue);
  record.isPublic = true;
  systemQueues.set(domain, record);
  return record;
}

/** Each app has a system queue of its own, so that a handler that blocks holds up no other app. */
export function systemQueue({ domain }: Caller): Queue {
  return systemRecord(domain).value as Queue;
}

/** Work queues. All threads of the app may use them. */
export const workQueue = {
  /** A queue that takes no work until it is started. */
  create: syscall(
    "workQueue.create",
    (caller: Caller, options?: ObjectOptions): Effect<WorkQueue, KernelError<"ENOMEM">> =>
      createObject(caller, WORK_QUEUE, options, (record) => {
        record.isPublic = true;
        return Exit.succeed(new Queue(record.name, record.label));
      }),
  ),

  start: syscall(
    "workQueue.start",
    immediate((caller: Caller, handle: WorkQueue, options: WorkQueueOptions = {}): void => {
      const queue = checkObject(caller, handle, WORK_QUEUE);
      const starter = caller.asThread("start a work queue");
      if (queue.thread !== undefined) throw new Oops(`${handle} has been started already`);
      const priority = checkPriority(starter, options.priority ?? starter.basePriority);
      queue.start(caller.domain, { priority, noYield: options.noYield === true });
    }),
  ),

  /** The queue that `work.submit` uses. It runs at priority -1. */
  system: syscall(
    "workQueue.system",
    immediate(({ domain }: Caller): WorkQueue => systemRecord(domain).handle as WorkQueue),
  ),

  /** Its thread, or null before it is started. */
  thread: syscall(
    "workQueue.thread",
    immediate((caller: Caller, handle: WorkQueue): ThreadHandle | null => {
      const { thread } = checkObject(caller, handle, WORK_QUEUE);
      if (thread === undefined) return null;
      const threadHandle = handleOf(thread);
      thread.record?.grant(caller.asThread("hold an object"));
      return threadHandle;
    }),
  ),

  /**
   * Blocks until the queue is empty; meanwhile only its own handlers may submit. Gives 0 if it was
   * idle, else 1. With `plug` it refuses work afterwards too, until `unplug`.
   */
  drain: syscall(
    "workQueue.drain",
    (
      caller: Caller,
      handle: WorkQueue,
      options?: { readonly plug?: boolean },
    ): Effect<number, KernelError<"ENODEV">> => {
      const queue = checkObject(caller, handle, WORK_QUEUE);
      if (queue.thread === undefined) return fail("ENODEV", `${handle} is not running`);
      return map(queue.drain(caller.asThread("wait"), options?.plug === true), Number);
    },
  ),

  unplug: syscall(
    "workQueue.unplug",
    (caller: Caller, handle: WorkQueue): Effect<void, KernelError<"EALREADY">> =>
      checkObject(caller, handle, WORK_QUEUE).unplug(),
  ),
};
