/** A fixture with its journal: keeps a test's actions in order, and waits for what it expects. */

import type { Deadline, Steady } from "./board-api.ts";
import { type BoardEvent, describe } from "./events.ts";
import type { Fixture } from "./fixture.ts";
import { type Journal, type Match, ownerOf } from "./journal.ts";
import { millisOf } from "./patterns.ts";

const USUAL_DEADLINE = "10s";

function spoken(time: number | string): string {
  return typeof time === "number" ? `${time}ms` : time;
}

export class Stage {
  readonly fixture: Fixture;
  readonly journal: Journal;
  readonly #onMet: (claim: string) => void;
  /** The claims that are being waited for. */
  readonly pending = new Set<{ readonly claim: string }>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(fixture: Fixture, journal: Journal, onMet: (claim: string) => void) {
    this.fixture = fixture;
    this.journal = journal;
    this.#onMet = onMet;
  }

  /** If it fails, so does all that the test awaits from then on. */
  queue(action: (fixture: Fixture) => Promise<unknown>): void {
    this.#queue = this.#queue.then(() => action(this.fixture));
    this.#queue.catch(() => {});
  }

  /** Resolves when all that was queued is done. */
  async settled(): Promise<void> {
    await this.#queue;
  }

  async pass(millis: number, until?: Promise<unknown>): Promise<void> {
    await this.#queue;
    await this.fixture.pass(millis, until);
  }

  expectEvent(
    claim: string,
    subject: string,
    matches: Match,
    options: Deadline,
  ): Promise<BoardEvent> {
    return this.#expect(claim, async () => {
      const { within = USUAL_DEADLINE } = options;
      const millis = millisOf(within);
      const event =
        this.journal.take(subject, matches, false) ?? (await this.#next(subject, matches, millis));
      if (event === undefined) throw new Error(`not within ${spoken(within)}: ${claim}`);
      return event;
    });
  }

  /** `initial` is the level until the first is set. */
  expectLevel(claim: string, initial: BoardEvent, matches: Match, options: Steady): Promise<void> {
    const { journal } = this;
    const { within = USUAL_DEADLINE, for: length } = options;
    const owner = ownerOf(initial) as string;
    const current = (): BoardEvent => journal.levels.get(owner) ?? initial;
    const isRight: Match = (event) => ownerOf(event) === owner && matches(event);
    const isWrong: Match = (event) => ownerOf(event) === owner && !matches(event);
    const whole = length === undefined ? claim : `${claim} for ${spoken(length)}`;
    return this.#expect(whole, async () => {
      const [millis, steadyMillis] = [millisOf(within), millisOf(length ?? 0)];
      if (length === undefined && journal.take(owner, isRight, true)) return;
      journal.passAll(owner);
      if (!matches(current()) && !(await this.#next(owner, isRight, millis)))
        throw new Error(`not within ${spoken(within)}: ${claim}; ${describe(current())}`);
      if (length === undefined) return;
      const change =
        journal.take(owner, isWrong, true) ?? (await this.#next(owner, isWrong, steadyMillis));
      if (change !== undefined)
        throw new Error(`not for ${spoken(length)}: ${claim}; ${describe(change)}`);
    });
  }

  async #expect<Result>(claim: string, check: () => Promise<Result>): Promise<Result> {
    const entry = { claim };
    this.pending.add(entry);
    try {
      await this.#queue;
      const result = await check();
      this.#onMet(claim);
      return result;
    } finally {
      this.pending.delete(entry);
    }
  }

  #next(subject: string, matches: Match, millis: number): Promise<BoardEvent | undefined> {
    return this.journal.next(subject, matches, (found) => this.fixture.pass(millis, found));
  }
}
