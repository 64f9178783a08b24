/** Wires a driver's events to another's tasks, as nRF's PPI does. No thread of the app runs in between. */
import type { Caller } from "../kernel/caller.ts";
import { checkAccess } from "../kernel/syscall/permissions.ts";
import { immediate, syscall } from "../kernel/syscall/table.ts";
import type { Timer } from "../kernel/syscall/timer.ts";
import type { Timer as KernelTimer } from "../kernel/timer.ts";
import { Faces } from "./faces.ts";

export interface PpiTask {
  readonly kind: "task";
}

export interface PpiEvent {
  readonly kind: "event";
}

export interface PpiChannel {
  readonly kind: "channel";
}

type Action = () => void;

const TASKS = new Faces<PpiTask, Action>("a task");
const EVENTS = new Faces<PpiEvent, PpiSource>("an event");
/** Behind a channel is the way to disconnect it. */
const CHANNELS = new Faces<PpiChannel, Action>("a channel");

/** `action` must not block. */
export function ppiTask(action: Action): PpiTask {
  return TASKS.make({ kind: "task" }, action);
}

/** The driver's side of an event. */
export class PpiSource {
  readonly event: PpiEvent = EVENTS.make({ kind: "event" }, this);
  readonly #channels = new Set<readonly Action[]>();

  connect(actions: readonly Action[]): PpiChannel {
    this.#channels.add(actions);
    return CHANNELS.make({ kind: "channel" }, () => this.#channels.delete(actions));
  }

  fire(): void {
    for (const actions of this.#channels) for (const action of actions) action();
  }
}

const expiries = new WeakMap<KernelTimer, PpiSource>();

export const ppi = {
  /** From now on the event triggers these tasks, in this order. */
  connect: syscall(
    "ppi.connect",
    immediate(
      (_: Caller, event: PpiEvent, ...tasks: PpiTask[]): PpiChannel =>
        EVENTS.behind(event).connect(tasks.map((task) => TASKS.behind(task))),
    ),
  ),

  disconnect: syscall(
    "ppi.disconnect",
    immediate((_: Caller, channel: PpiChannel): void => void CHANNELS.behind(channel)()),
  ),

  trigger: syscall(
    "ppi.trigger",
    immediate((_: Caller, task: PpiTask): void => void TASKS.behind(task)()),
  ),

  /** A kernel timer's expiry, as an event. */
  timerEvent: syscall(
    "ppi.timerEvent",
    immediate((caller: Caller, handle: Timer): PpiEvent => {
      const timer = checkAccess(caller, handle, "timer", "initialised").value as KernelTimer;
      const source = expiries.get(timer) ?? new PpiSource();
      expiries.set(timer, source);
      timer.observer = () => source.fire();
      return source.event;
    }),
  ),
};
