/** Watching objects without taking from them: what poll and triggered work are built on. */
import { type Listed, PriorityList, UNLISTED } from "./priority-list.ts";

/** Zephyr's `K_POLL_STATE_` bits. */
export const PollState = {
  NOT_READY: 0,
  SIGNALED: 1,
  SEM_AVAILABLE: 2,
  FIFO_DATA_AVAILABLE: 4,
  CANCELLED: 8,
  MSGQ_DATA_AVAILABLE: 16,
  PIPE_DATA_AVAILABLE: 32,
} as const;

export interface Pollable {
  readonly label: string;
  readonly watchers: Watchers;
  readonly pollState: number;
}

class Entry implements Listed<Entry> {
  level: number = UNLISTED;
  next: Entry = this;
  previous: Entry = this;
  state: number = PollState.NOT_READY;
  readonly source: Pollable;
  readonly onNotify: () => void;

  constructor(source: Pollable, onNotify: () => void) {
    this.source = source;
    this.onNotify = onNotify;
  }
}

/** An object's watchers. It tells them only of what no thread blocked on it has taken. */
export class Watchers extends PriorityList<Entry> {
  /** One notification reaches one watcher, the most urgent. */
  notify(state: number): void {
    const entry = this.first;
    if (entry !== undefined) this.tell(entry, state);
  }

  protected tell(entry: Entry, state: number): void {
    this.remove(entry);
    entry.state |= state;
    entry.onNotify();
  }
}

/** Collects the states of several objects until it is stopped. */
export class Watch {
  readonly #entries: readonly Entry[];

  constructor(sources: readonly Pollable[], priority: number, onNotify: () => void) {
    this.#entries = sources.map((source) => new Entry(source, onNotify));
    for (const entry of this.#entries) entry.source.watchers.push(entry, priority);
  }

  setPriority(priority: number): void {
    for (const entry of this.#entries) {
      if (entry.level !== UNLISTED) entry.source.watchers.push(entry, priority);
    }
  }

  /** Gives the state of each source. */
  stop(): number[] {
    return this.#entries.map((entry) => {
      entry.source.watchers.remove(entry);
      return entry.state;
    });
  }

  /** Stops, and passes on what it was told and nobody will now act on. */
  abandon(): void {
    this.stop();
    for (const { source, state } of this.#entries) {
      if (state !== PollState.NOT_READY && source.pollState !== PollState.NOT_READY)
        source.watchers.notify(source.pollState);
    }
  }
}
