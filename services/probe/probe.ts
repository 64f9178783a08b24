/** A logic analyser for the whole board, for tests, recordings and the dashboard. Unwatched, it costs next to nothing. */
import type { Clock } from "../../kernel/clock.ts";
import type { Activity, PortOutcome, PortRequest } from "./activity.ts";
import { Outputs } from "./outputs.ts";

/** It runs in the interrupt context and must not throw. Bytes are lent to it for the call alone. */
export type Watcher = (activity: Activity) => void;

export class Probe {
  readonly outputs: Outputs = new Outputs();
  /**
   * While it is watched: told of each call on a port as that begins, also of a `check` and of one that
   * never ends. What the runtime opens for an app is the app's here. Gives what is to be told the outcome.
   */
  onCall: ((request: PortRequest) => (outcome: PortOutcome) => void) | undefined;
  readonly #clock: Clock;
  readonly #watchers = new Set<Watcher>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isWatched(): boolean {
    return this.#watchers.size > 0;
  }

  get now(): number {
    return this.#clock.now() / 1000;
  }

  /** Returns the way to stop. */
  watch(watcher: Watcher): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  show(activity: Activity): void {
    for (const watcher of this.#watchers) watcher(activity);
  }
}
