/** What the apps did in the recording, to be held against what they do now. Times are in microseconds. */
import { Alarm } from "../../kernel/alarms.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { Difference } from "./outcome.ts";
import { type Milestone, PATIENCE, type Place, type Timeline } from "./timeline.ts";

/** A call on a port, or a message on the Bridge. */
export interface Deed {
  readonly app: string;
  readonly device: string;
  /** Jitter changes the order of an app's threads, so only deeds of one lane must keep theirs. */
  readonly lane: string;
  /** Deeds are the same if this is. */
  readonly content: string;
  /** For people, if `content` is not. */
  describe?(): string;
}

export interface Expected extends Milestone {
  readonly deed: Deed;
  readonly number: number;
  readonly isOptional: boolean;
  answer?: Milestone & { readonly value: unknown };
}

/** Gets the recorded answer, or nothing for a call that is no longer compared. */
export type OnAnswer = (value: unknown) => void;

/** How long before its end a real run may have been held up, at the least. */
const LEAST_STALL = 500_000;

class Queue {
  readonly #items: Expected[] = [];
  #next = 0;

  get first(): Expected | undefined {
    while (this.#items[this.#next]?.reachedAt !== undefined) this.#next++;
    return this.#items[this.#next];
  }

  add(expected: Expected): void {
    this.#items.push(expected);
  }
}

/** An app's life from a start to a request to stop, or from that to the next start. */
export class Stage {
  readonly isStopping: boolean;
  endsAt = Infinity;
  /** The most by which one of its calls has come early. */
  lead = 0;
  /** Its first call that was taken to be past its end. */
  surplus: Difference | undefined;
  /** The calls that the recording has no answer to. */
  readonly unanswered: OnAnswer[] = [];
  readonly #queues = new Map<string, Queue>();

  constructor(isStopping: boolean) {
    this.isStopping = isStopping;
  }

  queue(device: string, lane?: string): Queue {
    const key = lane === undefined ? device : `${device}\0${lane}`;
    const queue = this.#queues.get(key) ?? new Queue();
    this.#queues.set(key, queue);
    return queue;
  }
}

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
  readonly stages = new Map<string, Stage>();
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
    const stage = this.#stageOf(deed);
    const isOptional = this.#isLoose(stage);
    const expected: Expected = {
      deed,
      line,
      time,
      isOptional,
      number: counted(this.#recorded, deed, 1),
      reachedAt: undefined,
      onOverdue: () => this.#onDifference(stage.surplus ?? this.#difference("missing", expected)),
    };
    stage.queue(deed.device).add(expected);
    stage.queue(deed.device, this.#laneOf(stage, deed)).add(expected);
    if (!isOptional) this.#timeline.add(expected);
    return expected;
  }

  answerWith(expected: Expected, value: unknown, { line, time }: Place): void {
    expected.answer = { line, time, value, reachedAt: undefined };
    if (!expected.isOptional) this.#timeline.add(expected.answer);
  }

  /** What would come next in the deed's lane. */
  peek(deed: Deed): Expected | undefined {
    const stage = this.#stageOf(deed);
    return this.#isOver ? undefined : stage.queue(deed.device, this.#laneOf(stage, deed)).first;
  }

  /**
   * Gives the deed's match, or reports a difference. `onAnswer` is called when the call has taken as long
   * as it did. Code takes no virtual time, so an app would run ever further ahead of a real recording: it
   * is held back here.
   */
  meet(deed: Deed, onAnswer?: OnAnswer): Expected | undefined {
    const stage = this.#stageOf(deed);
    const isCompared = !this.#isOver && !this.#isLoose(stage);
    const match = isCompared ? this.#match(stage, deed) : this.peek(deed);
    const now = this.#kernel.clock.now();
    if (match !== undefined) {
      this.matched++;
      counted(this.#done, deed, 1);
      this.#timeline.reach(match);
      if (isCompared && this.#hasJitter) stage.lead = Math.max(stage.lead, match.time - now);
      this.lead = Math.max(this.lead, stage.lead);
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
    } else if (isCompared) stage.unanswered.push(onAnswer);
    else onAnswer(undefined);
    return match;
  }

  /** For when the app has been told to stop, or starts anew. */
  enter(app: string, stage: Stage): void {
    this.#release(this.stages.get(app));
    this.stages.set(app, stage);
  }

  /** Nothing is compared any more. */
  end(): void {
    this.#isOver = true;
    for (const stage of this.stages.values()) this.#release(stage);
  }

  /** Lets go of the calls that a stop has not ended, as those of a safe state. */
  #release(stage: Stage | undefined): void {
    const release = (): void => {
      for (const onAnswer of stage?.unanswered.splice(0) ?? []) onAnswer(undefined);
    };
    this.#kernel.arm(new Alarm(release), this.#kernel.clock.now() + 1);
  }

  #match(stage: Stage, deed: Deed): Expected | undefined {
    const [own, oldest] = [this.peek(deed), stage.queue(deed.device).first];
    const stall = this.#hasJitter ? LEAST_STALL + 2 * stage.lead : 0;
    if (own === undefined && this.#kernel.clock.now() >= stage.endsAt - stall) {
      stage.surplus ??= this.#mismatch(deed, oldest);
      return undefined;
    }
    const mostOvertaken = this.#hasJitter ? PATIENCE + stage.lead : 0;
    const isInTurn = own !== undefined && own.time - (oldest ?? own).time <= mostOvertaken;
    if (isInTurn && own.deed.content === deed.content) return own;
    this.#onDifference(this.#mismatch(deed, isInTurn ? own : oldest));
    return undefined;
  }

  #stageOf({ app }: Deed): Stage {
    const stage = this.stages.get(app) ?? new Stage(false);
    this.stages.set(app, stage);
    return stage;
  }

  /** A request to stop takes a while to reach a process, so what follows it depends on chance. */
  #isLoose(stage: Stage): boolean {
    return this.#hasJitter && stage.isStopping;
  }

  #laneOf(stage: Stage, deed: Deed): string {
    return this.#isLoose(stage) ? deed.content : deed.lane;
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
