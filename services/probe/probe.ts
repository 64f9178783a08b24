/** A logic analyser for the whole board, for tests, recordings and the dashboard. Unwatched, it costs next to nothing. */
import type { Clock } from "../../kernel/clock.ts";
import type { Activity, PortCall, PortOutcome } from "./activity.ts";
import { Outputs } from "./outputs.ts";

/** It runs in the interrupt context and must not throw. Bytes are lent to it for the call alone. */
export type Watcher = (activity: Activity) => void;

/** A call that is interrupted has no end. */
export type OnEnd = (outcome: PortOutcome) => void;
/** Like a watcher, but of calls on ports, as they begin. They are many, and dearer to see. */
export type Follower = (call: PortCall) => OnEnd | undefined;

export class Probe {
  readonly outputs: Outputs = new Outputs(this);
  readonly #clock: Clock;
  readonly #watchers = new Set<Watcher>();
  #followers: readonly Follower[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isWatched(): boolean {
    return this.#watchers.size > 0;
  }

  get isFollowed(): boolean {
    return this.#followers.length > 0;
  }

  get now(): number {
    return this.#clock.now() / 1000;
  }

  /** Returns the way to stop. */
  watch(watcher: Watcher): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** Returns the way to stop. Calls that have begun by then are followed to their end. */
  follow(follower: Follower): () => void {
    this.#followers = [...this.#followers, follower];
    return () => {
      this.#followers = this.#followers.filter((each) => each !== follower);
    };
  }

  show(activity: Activity): void {
    for (const watcher of this.#watchers) watcher(activity);
  }

  begin(call: PortCall): OnEnd | undefined {
    if (this.#followers.length <= 1) return this.#followers[0]?.(call);
    const ends = this.#followers.map((follower) => follower(call));
    return (outcome) => {
      for (const end of ends) end?.(outcome);
    };
  }
}
