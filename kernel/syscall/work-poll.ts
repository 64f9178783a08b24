import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import type { KernelError } from "../errors.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { TriggeredWork as Item, type WorkTrigger } from "../triggered-work.ts";
import type { WorkQueue as Queue } from "../work-queue.ts";
import { createObject, type ObjectOptions } from "./allocate.ts";
import { checkFunction } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { checkPollable, type PollTarget } from "./poll.ts";
import { syscall } from "./table.ts";
import { systemQueue, WORK_QUEUE, type WorkQueue } from "./work-queue.ts";

export type TriggeredWork = Handle<"triggered work">;

type Submission = Effect<void, KernelError<"EADDRINUSE" | "EINVAL">>;

const TRIGGERED: ObjectType<"triggered work", Item> = { kind: "triggered work" };

function submit(
  caller: Caller,
  queue: Queue,
  handle: TriggeredWork,
  objects: readonly PollTarget[],
  timeout?: Timeout,
): Submission {
  return checkObject(caller, handle, TRIGGERED).submit(
    queue,
    checkPollable(caller, objects),
    toMicros(timeout, caller.kernel.clock),
  );
}

/** Triggered work: runs once for each submission, when an object is ready or the time is up. */
export const workPoll = {
  create: syscall(
    "workPoll.create",
    (
      caller: Caller,
      handler: (self: TriggeredWork, trigger: WorkTrigger) => unknown,
      options?: ObjectOptions,
    ): Effect<TriggeredWork, KernelError<"ENOMEM">> => {
      checkFunction("the handler", handler);
      return createObject(caller, TRIGGERED, options, (record) => {
        record.isPublic = true;
        return Exit.succeed(
          new Item(caller.kernel, record.label, (trigger) =>
            handler(record.handle as TriggeredWork, trigger),
          ),
        );
      });
    },
  ),

  /** Replaces what it watches. `EINVAL` between its trigger and the start of its handler. */
  submit: syscall(
    "workPoll.submit",
    (
      caller: Caller,
      handle: TriggeredWork,
      objects: readonly PollTarget[],
      timeout?: Timeout,
    ): Submission => submit(caller, systemQueue(caller), handle, objects, timeout),
  ),

  /** `EADDRINUSE` while it watches for another queue. */
  submitToQueue: syscall(
    "workPoll.submitToQueue",
    (
      caller: Caller,
      queue: WorkQueue,
      handle: TriggeredWork,
      objects: readonly PollTarget[],
      timeout?: Timeout,
    ): Submission =>
      submit(caller, checkObject(caller, queue, WORK_QUEUE), handle, objects, timeout),
  ),

  /** `EINVAL` unless it is still watching. */
  cancel: syscall(
    "workPoll.cancel",
    (caller: Caller, handle: TriggeredWork): Effect<void, KernelError<"EINVAL">> =>
      checkObject(caller, handle, TRIGGERED).cancel(),
  ),
};
