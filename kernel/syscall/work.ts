import type { Effect } from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "../caller.ts";
import { type KernelError, Oops } from "../errors.ts";
import { type Timeout, toMicros } from "../timeout.ts";
import { Work as Item, type SubmitError, type Submitted } from "../work.ts";
import { type Build, createObject, initObject, type ObjectOptions } from "./allocate.ts";
import { checkFunction } from "./arguments.ts";
import type { Handle, ObjectType } from "./objects.ts";
import { checkObject } from "./permissions.ts";
import { immediate, syscall } from "./table.ts";
import { millisUntil, uptimeAt } from "./time.ts";
import { systemQueue, WORK_QUEUE, type WorkQueue } from "./work-queue.ts";

export type Work = Handle<"work">;
export type DelayableWork = Handle<"delayable work">;

/** A function or a generator function. It may block, and may use all of the app's objects. */
export type WorkHandler<Self> = (self: Self) => unknown;

const WORK: ObjectType<"work", Item> = { kind: "work" };
const DELAYABLE: ObjectType<"delayable work", Item> = { kind: "delayable work" };

function handledBy<Self extends Handle>(
  { kernel }: Caller,
  handler: WorkHandler<Self>,
): Build<Item, never> {
  checkFunction("the handler", handler);
  return (record) => {
    if ((record.value as Item | undefined)?.flags) throw new Oops(`${record.label} is not idle`);
    record.isPublic = true;
    return Exit.succeed(new Item(kernel, record.label, () => handler(record.handle as Self)));
  };
}

/** The calls that plain and delayable items share, under their two sets of names. */
interface SharedCalls<Self> {
  create(
    caller: Caller,
    handler: WorkHandler<Self>,
    options?: ObjectOptions,
  ): Effect<Self, KernelError<"ENOMEM">>;
  init(caller: Caller, handle: Self, handler: WorkHandler<Self>): Effect<void>;
  busy(caller: Caller, handle: Self): Effect<number>;
  isPending(caller: Caller, handle: Self): Effect<boolean>;
  cancel(caller: Caller, handle: Self): Effect<number>;
  cancelSync(caller: Caller, handle: Self): Effect<boolean>;
  flush(caller: Caller, handle: Self): Effect<boolean>;
}

function callsFor<Kind extends string>(type: ObjectType<Kind, Item>): SharedCalls<Handle<Kind>> {
  const itemOf = (caller: Caller, handle: Handle<Kind>): Item => checkObject(caller, handle, type);
  return {
    create: (caller, handler, options) =>
      createObject(caller, type, options, handledBy(caller, handler)),
    init: (caller, handle, handler) =>
      initObject(caller, handle, type, "any", handledBy(caller, handler)),
    busy: (caller, handle) => Exit.succeed(itemOf(caller, handle).flags),
    isPending: (caller, handle) => Exit.succeed(itemOf(caller, handle).flags !== 0),
    cancel: (caller, handle) => Exit.succeed(itemOf(caller, handle).cancel()),
    cancelSync: (caller, handle) => itemOf(caller, handle).cancelSync(caller.asThread("wait")),
    flush: (caller, handle) => itemOf(caller, handle).flush(caller.asThread("wait")),
  };
}

const plain = callsFor(WORK);
const delayable = callsFor(DELAYABLE);

function onSystemQueue(
  how: "schedule" | "reschedule",
): (caller: Caller, handle: DelayableWork, delay: Timeout) => Effect<Submitted, SubmitError> {
  return (caller, handle, delay) =>
    checkObject(caller, handle, DELAYABLE)[how](
      systemQueue(caller),
      toMicros(delay, caller.kernel.clock),
    );
}

function onQueue(
  how: "schedule" | "reschedule",
): (
  caller: Caller,
  queue: WorkQueue,
  handle: DelayableWork,
  delay: Timeout,
) => Effect<Submitted, SubmitError> {
  return (caller, queue, handle, delay) =>
    checkObject(caller, handle, DELAYABLE)[how](
      checkObject(caller, queue, WORK_QUEUE),
      toMicros(delay, caller.kernel.clock),
    );
}

/** Work items. All threads of the app may use them, and they live until `object.free`. */
export const work = {
  create: syscall("work.create", plain.create),
  /** Gives an idle item another handler. */
  init: syscall("work.init", plain.init),
  /** Its `WorkFlag` bits. */
  busy: syscall("work.busy", plain.busy),
  isPending: syscall("work.isPending", plain.isPending),

  /** To the system queue. Gives 0 if it was queued already, 1 if it is now, 2 if it is also running. */
  submit: syscall(
    "work.submit",
    (caller: Caller, handle: Work): Effect<Submitted, SubmitError> =>
      checkObject(caller, handle, WORK).submit(systemQueue(caller)),
  ),

  /** With null, to the queue that it last went to. */
  submitToQueue: syscall(
    "work.submitToQueue",
    (caller: Caller, queue: WorkQueue | null, handle: Work): Effect<Submitted, SubmitError> =>
      checkObject(caller, handle, WORK).submit(
        queue === null ? undefined : checkObject(caller, queue, WORK_QUEUE),
      ),
  ),

  /** Blocks until its last submission has run. Gives false if it was idle. */
  flush: syscall("work.flush", plain.flush),
  /** Takes it off its queue, and gives the flags that are left. A running handler goes on. */
  cancel: syscall("work.cancel", plain.cancel),
  /** Also blocks until a running handler has returned. Gives false if it was idle. */
  cancelSync: syscall("work.cancelSync", plain.cancelSync),

  createDelayable: syscall("work.createDelayable", delayable.create),
  initDelayable: syscall("work.initDelayable", delayable.init),
  delayableBusy: syscall("work.delayableBusy", delayable.busy),
  delayableIsPending: syscall("work.delayableIsPending", delayable.isPending),

  /** Submits it after the delay. Gives 0 and keeps the old deadline if it is waiting already. */
  schedule: syscall("work.schedule", onSystemQueue("schedule")),
  scheduleForQueue: syscall("work.scheduleForQueue", onQueue("schedule")),
  /** The same, but always replaces the deadline and the queue. */
  reschedule: syscall("work.reschedule", onSystemQueue("reschedule")),
  rescheduleForQueue: syscall("work.rescheduleForQueue", onQueue("reschedule")),

  /** Submits a delayed item at once, and then flushes it. */
  flushDelayable: syscall("work.flushDelayable", delayable.flush),
  cancelDelayable: syscall("work.cancelDelayable", delayable.cancel),
  cancelDelayableSync: syscall("work.cancelDelayableSync", delayable.cancelSync),

  /** Milliseconds until it is submitted; 0 if it is not delayed. */
  delayableRemaining: syscall(
    "work.delayableRemaining",
    immediate((caller: Caller, handle: DelayableWork): number =>
      millisUntil(caller, checkObject(caller, handle, DELAYABLE).deadline),
    ),
  ),

  /** The uptime at which it is submitted; now, if it is not delayed. */
  delayableExpires: syscall(
    "work.delayableExpires",
    immediate((caller: Caller, handle: DelayableWork): number =>
      uptimeAt(caller, checkObject(caller, handle, DELAYABLE).deadline),
    ),
  ),
};
