/** Wires a driver's events to another's tasks, as nRF's PPI does. No thread of the app runs in between. */
import { inspect } from "node:util";
import type { Caller } from "../kernel/caller.ts";
import { Oops } from "../kernel/errors.ts";
import { checkAccess } from "../kernel/syscall/permissions.ts";
import { immediate, syscall } from "../kernel/syscall/table.ts";
import type { Timer } from "../kernel/syscall/timer.ts";
import type { Timer as KernelTimer } from "../kernel/timer.ts";

export interface PpiTask {
  readonly kind: "task";
}

export interface PpiEvent {
  readonly kind: "event";
}

export interface PpiChannel {
  readonly kind: "channel";
}

export class Task implements PpiTask {
  readonly kind = "task";
  /** Never blocks. */
  readonly trigger: () => void;

  constructor(trigger: () => void) {
    this.trigger = trigger;
  }
}

export class Trigger implements PpiEvent {
  readonly kind = "event";
  readonly channels = new Set<Channel>();

  fire(): void {
    for (const { tasks } of this.channels) for (const task of tasks) task.trigger();
  }
}

class Channel implements PpiChannel {
  readonly kind = "channel";
  readonly event: Trigger;
  readonly tasks: readonly Task[];

  constructor(event: Trigger, tasks: readonly Task[]) {
    this.event = event;
    this.tasks = tasks;
  }
}

function checked<Type>(
  value: unknown,
  type: abstract new (...args: never[]) => Type,
  what: string,
): Type {
  if (value instanceof type) return value;
  throw new Oops(`${inspect(value, { depth: 0 })} is not ${what}`);
}

const expiries = new WeakMap<KernelTimer, Trigger>();

export const ppi = {
  /** From now on the event triggers these tasks, in this order. */
  connect: syscall(
    "ppi.connect",
    immediate((_: Caller, event: PpiEvent, ...tasks: PpiTask[]): PpiChannel => {
      const channel = new Channel(
        checked(event, Trigger, "an event"),
        tasks.map((task) => checked(task, Task, "a task")),
      );
      channel.event.channels.add(channel);
      return channel;
    }),
  ),

  disconnect: syscall(
    "ppi.disconnect",
    immediate((_: Caller, handle: PpiChannel): void => {
      const channel = checked(handle, Channel, "a channel");
      channel.event.channels.delete(channel);
    }),
  ),

  trigger: syscall(
    "ppi.trigger",
    immediate((_: Caller, task: PpiTask): void => checked(task, Task, "a task").trigger()),
  ),

  /** A kernel timer's expiry, as an event. */
  timerEvent: syscall(
    "ppi.timerEvent",
    immediate((caller: Caller, handle: Timer): PpiEvent => {
      const timer = checkAccess(caller, handle, "timer", "initialised").value as KernelTimer;
      const event = expiries.get(timer) ?? new Trigger();
      expiries.set(timer, event);
      timer.observer = () => event.fire();
      return event;
    }),
  ),
};
