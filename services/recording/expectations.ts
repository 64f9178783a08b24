/** What the apps did in the recording, to be held against what they do now. Times are in microseconds. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { Difference } from "./outcome.ts";
import { type Deed, type Expected, type OnAnswer, Phase } from "./phase.ts";
import { PATIENCE, type Place, type Timeline } from "./timeline.ts";

/** How long before its end a real run may have been held up, at the least. */
const LEAST_STALL = 500_000;

function described(deed: Deed | undefined): string | undefined {
  return deed?.describe?.() ?? deed?.content;
}

function counted(counts: Map<string, number>, { app, device }: Deed, more: number): number {
  const key = `${app}\0${device}`;
  const count = (counts.get(key) ?? 0) + more;
  counts.set(key, count);
  return count;
}

export class Expectations {
  /** By app: where it is now, or where it was while the recording is being read. */
  readonly phases = new Map<string, Phase>();
  matched = 0;
  /** The most by which any call has come early. */
  lead = 0;
  #isOver = false;
  readonly #kernel: Kernel;
  readonly #timeline: Timeline;
  readonly #hasJitter: boolean;
  readonly #onDifference: (difference: Difference) => void;
  readonly #recorded = new Map<string, number>();
  readonly #done = new Map<string, number>();

  constructor(
    kernel: Kernel,
    timeline: Timeline,
    hasJitter: boolean,
    onDifference: (difference: Difference) => void,
  ) {
    this.#kernel = kernel;
    this.#timeline = timeline;
    this.#hasJitter = hasJitter;
    this.#onDifference = onDifference;
  }

  expect(deed: Deed, { line, time }: Place): Expected {
    const phase = this.#phaseOf(deed);
    const isOptional = this.#isLoose(phase);
    const expected: Expected = {
      deed,
      line,
      time,
      isOptional,
      number: counted(this.#recorded, deed, 1),
      reachedAt: undefined,
      onOverdue: () => this.#onDifference(phase.surplus ?? this.#difference("missing", expected)),
    };
    phase.queue(deed.device).add(expected);
    phase.queue(deed.device, this.#laneOf(phase, deed)).add(expected);
    if (!isOptional) this.#timeline.add(expected);
    return expected;
  }

  answerWith(expected: Expected, value: unknown, { line, time }: Place): void {
    expected.answer = { line, time, value, reachedAt: undefined };
    if (!expected.isOptional) this.#timeline.add(expected.answer);
  }

  /** What would come next in the deed's lane. */
  peek(deed: Deed): Expected | undefined {
    const phase = this.#phaseOf(deed);
    return this.#isOver ? undefined : phase.queue(deed.device, this.#laneOf(phase, deed)).first;
  }

  /**
   * Gives the deed's match, or reports a difference. `onAnswer` is called when the call has taken as long
   * as it did. Code takes no virtual time, so an app would run ever further ahead of a real recording: it
   * is held back here.
   */
  meet(deed: Deed, onAnswer?: OnAnswer): Expected | undefined {
    const phase = this.#phaseOf(deed);
    const isCompared = !this.#isOver && !this.#isLoose(phase);
    const match = isCompared ? this.#match(phase, deed) : this.peek(deed);
    const now = this.#kernel.clock.now();
    if (match !== undefined) {
      this.matched++;
      counted(this.#done, deed, 1);
      this.#timeline.reach(match);
      if (isCompared && this.#hasJitter) phase.lead = Math.max(phase.lead, match.time - now);
      this.lead = Math.max(this.lead, phase.lead);
    }
    if (onAnswer === undefined) return match;

    const answer = match?.answer;
    if (match !== undefined && answer !== undefined) {
      const due = Math.max(now + answer.time - match.time, this.#hasJitter ? answer.time : 0);
      const end = (): void => {
        this.#timeline.reach(answer);
        onAnswer(answer.value);
      };
      if (due === now) end();
      else this.#kernel.arm(new Alarm(end), due);
    } else if (isCompared) phase.unanswered.push(onAnswer);
    else onAnswer(undefined);
    return match;
  }

  /** For when the app has been told to stop, or starts anew. */
  enter(app: string, phase: Phase): void {
    this.#release(this.phases.get(app));
    this.phases.set(app, phase);
  }

  /** Nothing is compared any more. */
  end(): void {
    this.#isOver = true;
    for (const phase of this.phases.values()) this.#release(phase);
  }

  /** Lets go of the calls that a stop has not ended, as those of a safe state. */
  #release(phase: Phase | undefined): void {
    const release = (): void => {
      for (const onAnswer of phase?.unanswered.splice(0) ?? []) onAnswer(undefined);
    };
    this.#kernel.arm(new Alarm(release), this.#kernel.clock.now() + 1);
  }

  #match(phase: Phase, deed: Deed): Expected | undefined {
    const [own, oldest] = [this.peek(deed), phase.queue(deed.device).first];
    const stall = this.#hasJitter ? LEAST_STALL + 2 * phase.lead : 0;
    if (own === undefined && this.#kernel.clock.now() >= phase.endsAt - stall) {
      phase.surplus ??= this.#mismatch(deed, oldest);
      return undefined;
    }
    const mostOvertaken = this.#hasJitter ? PATIENCE + phase.lead : 0;
    const isInTurn = own !== undefined && own.time - (oldest ?? own).time <= mostOvertaken;
    if (isInTurn && own.deed.content === deed.content) return own;
    this.#onDifference(this.#mismatch(deed, isInTurn ? own : oldest));
    return undefined;
  }

  #phaseOf({ app }: Deed): Phase {
    const phase = this.phases.get(app) ?? new Phase(false);
    this.phases.set(app, phase);
    return phase;
  }

  /** A request to stop takes a while to reach a process, so what follows it depends on chance. */
  #isLoose(phase: Phase): boolean {
    return this.#hasJitter && phase.isStopping;
  }

  #laneOf(phase: Phase, deed: Deed): string {
    return this.#isLoose(phase) ? deed.content : deed.lane;
  }

  #mismatch(deed: Deed, expected: Expected | undefined): Difference {
    const t = this.#kernel.clock.now() / 1000;
    const actual = described(deed);
    if (expected !== undefined) return { ...this.#difference("other", expected), t, actual };
    const { app, device } = deed;
    const transfer = counted(this.#done, deed, 0) + 1;
    return {
      kind: "extra",
      app,
      device,
      transfer,
      line: this.#timeline.line,
      t,
      expected: undefined,
      actual,
    };
  }

  #difference(kind: Difference["kind"], { deed, number, line, time }: Expected): Difference {
    const { app, device } = deed;
    return {
      kind,
      app,
      device,
      transfer: number,
      line,
      t: time / 1000,
      expected: described(deed),
      actual: undefined,
    };
  }
}
