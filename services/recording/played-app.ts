/** Starts and stops an app when the recording does. Faults and restarts are the app's own doing. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Completion } from "../../kernel/completion.ts";
import type { AppState } from "../supervisor/events.ts";
import type { Part } from "../supervisor/part.ts";
import type { Plan, Supervised } from "../supervisor/supervised.ts";
import type { Supervisor } from "../supervisor/supervisor.ts";
import type { Expectations } from "./expectations.ts";
import { Phase } from "./phase.ts";
import type { Place, Timeline } from "./timeline.ts";

const PURPOSE = "for the time at which it started in the recording";

export class PlayedApp {
  readonly #name: string;
  readonly #supervisor: Supervisor;
  readonly #timeline: Timeline;
  readonly #expectations: Expectations;
  readonly #firstPhase = new Phase(false);
  #lastPhase = this.#firstPhase;
  #recordedState: AppState | undefined;
  /** How many more runs may begin by now. */
  #permits = 0;
  #permitted = new Completion(PURPOSE);
  #plan: Plan | undefined;

  /** It takes the place of the sketch, and of all else that made the app's start take time. */
  readonly gate: Part = { start: () => this.#awaitPermit() };

  constructor(
    name: string,
    supervisor: Supervisor,
    timeline: Timeline,
    expectations: Expectations,
  ) {
    this.#name = name;
    this.#supervisor = supervisor;
    this.#timeline = timeline;
    this.#expectations = expectations;
    expectations.phases.set(name, this.#firstPhase);
  }

  /** Whether it was told to stop, and has not yet. */
  get isStopping(): boolean {
    return (
      this.#expectations.phases.get(this.#name)?.isStopping === true && this.#active !== undefined
    );
  }

  get #active(): Supervised | undefined {
    return this.#supervisor.activeApps.find(({ plan }) => plan.name === this.#name);
  }

  learn(state: AppState, place: Place): void {
    const before = this.#recordedState;
    this.#recordedState = state;
    if (state === "running" && before === "starting")
      this.#timeline.add({ ...place, play: () => this.#permit() });
    else if (state === "stopping")
      this.#enter(new Phase(true), place, () => this.#active?.requestStop());
    else if (state === "starting" && (before === "stopped" || before === "failed"))
      this.#enter(
        new Phase(false),
        place,
        () => this.#plan && this.#supervisor.startApp(this.#plan),
      );
  }

  /** A process can make its first call before it is known to run. */
  learnOfCall(place: Place): void {
    if (this.#recordedState === "starting") this.learn("running", place);
  }

  /** For when the whole recording has been learnt, whose last entry is at `time`. */
  rewind(time: number): void {
    if (this.#recordedState !== "stopped" && this.#recordedState !== "failed")
      this.#lastPhase.endsAt = time;
    this.#expectations.phases.set(this.#name, this.#firstPhase);
  }

  #enter(phase: Phase, place: Place, act: () => void): void {
    this.#lastPhase.endsAt = place.time;
    this.#lastPhase = phase;
    this.#expectations.phases.set(this.#name, phase);
    const play = (): void => {
      this.#expectations.enter(this.#name, phase);
      this.#permits = 0;
      act();
    };
    this.#timeline.add({ ...place, isReady: () => !this.isStopping, play });
  }

  #permit(): void {
    this.#permits++;
    this.#permitted.complete(Exit.void);
  }

  #awaitPermit(): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.#plan = this.#active?.plan;
      if (this.#permits > 0) return Effect.sync(() => void this.#permits--);
      this.#permitted = new Completion(PURPOSE);
      return Effect.andThen(this.#permitted.wait(), this.#awaitPermit());
    });
  }
}
