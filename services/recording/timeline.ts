/**
 * The recording's order of events. What the world did is played at its time, but only when the apps have
 * done all that came before it, and as much later as they were. Times are in microseconds.
 */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";

export interface Place {
  readonly line: number;
  readonly time: number;
}

/** Something that must have happened before the timeline goes on. */
export interface Milestone extends Place {
  reachedAt: number | undefined;
  onOverdue?(): void;
}

export interface Cue extends Place {
  /** Once this has become true, `wake` must be called. */
  isReady?(): boolean;
  play(): void;
}

/** How late an app may be with a call. */
export const PATIENCE = 2_000_000;

export class Timeline {
  readonly #kernel: Kernel;
  readonly #steps: (Milestone | Cue)[] = [];
  readonly #alarm = new Alarm(() => this.advance());
  #next = 0;
  #lag = 0;
  #isAdvancing = false;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Of the step that is to come. */
  get line(): number {
    return this.#steps[this.#next]?.line ?? 1;
  }

  add(step: Milestone | Cue): void {
    this.#steps.push(step);
  }

  reach(milestone: Milestone): void {
    milestone.reachedAt = this.#kernel.clock.now();
    this.wake();
  }

  /** Advances in this instant, from the interrupt context. */
  wake(): void {
    this.#kernel.arm(this.#alarm, this.#kernel.clock.now());
  }

  /** Plays what is due. */
  advance(): void {
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    let until: number | undefined;
    while (until === undefined) until = this.#take(this.#steps[this.#next]);
    this.#isAdvancing = false;
    if (until === Infinity) this.#kernel.disarm(this.#alarm);
    else this.#kernel.arm(this.#alarm, until);
  }

  stop(): void {
    this.#steps.length = 0;
    this.#kernel.disarm(this.#alarm);
  }

  /** Gives the time to try again, if it is too early. */
  #take(step: Milestone | Cue | undefined): number | undefined {
    if (step === undefined) return Infinity;
    const now = this.#kernel.clock.now();
    if ("play" in step) {
      if (now < step.time + this.#lag) return step.time + this.#lag;
      if (step.isReady?.() === false) return Infinity;
      step.play();
    } else if (step.reachedAt !== undefined) this.#lag = Math.max(0, step.reachedAt - step.time);
    else if (step.onOverdue === undefined) return Infinity;
    else if (now < step.time + PATIENCE) return step.time + PATIENCE;
    else step.onOverdue();
    this.#next++;
    return undefined;
  }
}
