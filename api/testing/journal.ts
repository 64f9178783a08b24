/**
 * What has happened in a test, and how much of it an expectation may still use. A test goes in steps: it
 * acts, then it looks. An expectation sees the step so far, less what one on the same subject has passed.
 */
import { type BoardEvent, describe, type FaultEvent, isFault } from "./events.ts";

/** Past this many, the older half is dropped. */
const MOST_EVENTS = 200_000;
const MOST_FAULTS = 1000;

export type Match = (event: BoardEvent) => boolean;

/** For an event that sets a level, which lasts until the next: whose level it is. */
export function ownerOf(event: BoardEvent): string | undefined {
  if (event.event === "state") return `app ${event.app}`;
  return event.event === "led" || event.event === "pin" || event.event === "matrix"
    ? `${event.event} ${event.device}`
    : undefined;
}

export class Journal {
  readonly events: BoardEvent[] = [];
  readonly faults: FaultEvent[] = [];
  /** By owner. */
  readonly levels = new Map<string, BoardEvent>();
  readonly #listeners = new Set<(event: BoardEvent) => void>();
  /** By subject. Like the other places, they count the dropped events too. */
  readonly #passed = new Map<string, number>();
  #dropped = 0;
  #stepStart = 0;
  #lastWaitEnd = 0;
  #isActing = true;

  get #end(): number {
    return this.#dropped + this.events.length;
  }

  add(event: BoardEvent): void {
    const owner = ownerOf(event);
    if (owner !== undefined) {
      const before = this.levels.get(owner);
      if (before !== undefined && describe(before) === describe(event)) return;
      this.levels.set(owner, event);
    }
    if (this.events.length === MOST_EVENTS)
      this.#dropped += this.events.splice(0, MOST_EVENTS / 2).length;
    this.events.push(event);
    if (isFault(event) && this.faults.length < MOST_FAULTS) this.faults.push(event);
    for (const listener of this.#listeners) listener(event);
  }

  act(t: number, action: string): void {
    if (!this.#isActing) this.#stepStart = this.#end;
    this.#isActing = true;
    this.add({ event: "test", t, action });
  }

  /** A level that came and went while the test let time pass is not what it asks about afterwards. */
  waited(): void {
    this.#isActing = false;
    this.#lastWaitEnd = this.#end;
  }

  /** The first such event that the subject has not passed yet. It is then passed. */
  take(subject: string, matches: Match, isLevel: boolean): BoardEvent | undefined {
    this.#isActing = false;
    const from = Math.max(
      this.#dropped,
      this.#stepStart,
      this.#passed.get(subject) ?? 0,
      isLevel ? this.#lastWaitEnd : 0,
    );
    for (let place = from; place < this.#end; place++) {
      const event = this.events[place - this.#dropped] as BoardEvent;
      if (!matches(event)) continue;
      this.#passed.set(subject, place + 1);
      return event;
    }
    return undefined;
  }

  passAll(subject: string): void {
    this.#isActing = false;
    this.#passed.set(subject, this.#end);
  }

  /** The next such event, if one comes before `wait` ends. `wait` is told when it has. */
  async next(
    subject: string,
    matches: Match,
    wait: (found: Promise<void>) => Promise<void>,
  ): Promise<BoardEvent | undefined> {
    let found: BoardEvent | undefined;
    let onFound = (): void => {};
    const listener = (event: BoardEvent): void => {
      if (!matches(event)) return;
      found = event;
      this.passAll(subject);
      this.#listeners.delete(listener);
      onFound();
    };
    this.#listeners.add(listener);
    try {
      await wait(new Promise((resolve) => (onFound = resolve)));
      return found;
    } finally {
      this.#listeners.delete(listener);
    }
  }
}
