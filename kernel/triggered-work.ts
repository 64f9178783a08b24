/** Work that is submitted once, when any of several objects is ready or its time is up. */
import * as Exit from "effect/Exit";
import { Alarm } from "./alarms.ts";
import { fail, type KernelError } from "./errors.ts";
import type { Kernel } from "./kernel.ts";
import { LOWEST_PRIORITY } from "./priority-list.ts";
import { type Pollable, Watch } from "./watch.ts";
import { Work } from "./work.ts";
import type { WorkQueue } from "./work-queue.ts";

export interface WorkTrigger {
  /** 0 if an object was ready. */
  readonly pollResult: 0 | "EAGAIN";
  /** The state of each object, as `poll` gives them. */
  readonly states: readonly number[];
}

export class TriggeredWork {
  readonly #kernel: Kernel;
  readonly #label: string;
  readonly #work: Work;
  readonly #timeout = new Alarm(() => this.#fire());
  #watching: { readonly watch: Watch; readonly queue: WorkQueue } | undefined;
  /** Set from the trigger until the handler starts. */
  #trigger: WorkTrigger | undefined;

  constructor(kernel: Kernel, label: string, handler: (trigger: WorkTrigger) => unknown) {
    this.#kernel = kernel;
    this.#label = label;
    this.#work = new Work(kernel, label, () => {
      const trigger = this.#trigger as WorkTrigger;
      this.#trigger = undefined;
      return handler(trigger);
    });
  }

  submit(
    queue: WorkQueue,
    sources: readonly Pollable[],
    timeout: number,
  ): Exit.Exit<void, KernelError<"EADDRINUSE" | "EINVAL">> {
    if (this.#trigger !== undefined)
      return fail("EINVAL", `${this.#label} has been triggered and has not run yet`);
    if (this.#watching !== undefined && this.#watching.queue !== queue) {
      return fail("EADDRINUSE", `${this.#label} is pending on ${this.#watching.queue.label}`);
    }
    this.#stopWatching();
    const present = sources.map(({ pollState }) => pollState);
    if (timeout === 0 || present.some(Boolean)) {
      this.#enqueue(queue, present);
      return Exit.void;
    }
    // It is no thread, so every thread that polls the same object goes first.
    this.#watching = { queue, watch: new Watch(sources, LOWEST_PRIORITY, () => this.#fire()) };
    if (timeout !== Infinity) this.#kernel.arm(this.#timeout, this.#kernel.clock.now() + timeout);
    return Exit.void;
  }

  cancel(): Exit.Exit<void, KernelError<"EINVAL">> {
    if (this.#watching === undefined)
      return fail("EINVAL", `${this.#label} is not watching anything`);
    this.#stopWatching();
    return Exit.void;
  }

  release(): void {
    this.#stopWatching();
    this.#work.cancel();
  }

  #stopWatching(): number[] {
    const states = this.#watching?.watch.stop() ?? [];
    this.#watching = undefined;
    this.#kernel.disarm(this.#timeout);
    return states;
  }

  #fire(): void {
    const queue = this.#watching?.queue;
    if (queue !== undefined) this.#enqueue(queue, this.#stopWatching());
  }

  #enqueue(queue: WorkQueue, states: number[]): void {
    if (Exit.isFailure(this.#work.submit(queue))) return;
    this.#trigger = { pollResult: states.some(Boolean) ? 0 : "EAGAIN", states };
  }
}
