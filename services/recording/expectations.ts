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

/** `never` is a call that the recording ends before, and `anyhow` one that is no longer compared. */
export type Verdict = Expected | "never" | "anyhow";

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
  isOver = false;
  readonly #kernel: Kernel;
  readonly #timeline: Timeline;
  readonly #hasJitter: boolean;
  /** How far from its recorded time a deed can be through jitter alone. */
  readonly #slack: number;
  readonly #onDifference: (difference: Difference) => void;
  readonly #recorded = new Map<string, number>();
  readonly #done = new Map<string, number>();
  /** By lane of an app: how far ahead it is. Nothing holds back an app that waits for no answer. */
  readonly #leads = new Map<Queue, number>();
  /** By stage: its first call that was taken to be past its end. */
  readonly #unanswered = new Map<Stage, Difference>();

  constructor(
    kernel: Kernel,
    timeline: Timeline,
    hasJitter: boolean,
    onDifference: (difference: Difference) => void,
  ) {
    this.#kernel = kernel;
    this.#timeline = timeline;
    this.#hasJitter = hasJitter;
    this.#slack = hasJitter ? PATIENCE : 0;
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
      onOverdue: () =>
        this.#onDifference(this.#unanswered.get(stage) ?? this.#difference("missing", expected)),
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
    return stage.queue(deed.device, this.#laneOf(stage, deed)).first;
  }

  /** After a match, `answer` must be called. */
  meet(deed: Deed): Verdict {
    if (this.isOver) return "anyhow";
    const now = this.#kernel.clock.now();
    const stage = this.#stageOf(deed);
    const lane = stage.queue(deed.device, this.#laneOf(stage, deed));
    const [own, oldest] = [lane.first, stage.queue(deed.device).first];
    const lead = this.#leads.get(lane) ?? 0;
    if (this.#isLoose(stage)) return own === undefined ? "anyhow" : this.#accept(own);

    if (own === undefined && now + lead >= stage.endsAt - this.#slack) {
      if (stage.isStopping) return "anyhow";
      if (!this.#unanswered.has(stage)) this.#unanswered.set(stage, this.#mismatch(deed, oldest));
      return "never";
    }
    const isInTurn = own !== undefined && own.time - lead - (oldest?.time ?? 0) <= this.#slack;
    if (!isInTurn || own.deed.content !== deed.content) {
      this.#onDifference(this.#mismatch(deed, isInTurn ? own : oldest));
      return "never";
    }
    if (this.#hasJitter && own.answer === undefined)
      this.#leads.set(lane, Math.max(0, own.time - now));
    return this.#accept(own);
  }

  /**
   * Gives the answer, if there was one, when the call has taken as long as it did. Code takes no virtual
   * time, so an app would run ever further ahead of a real recording: it is held back here.
   */
  answer({ time, answer }: Expected, give: (value: unknown) => void, mayBeAtOnce: boolean): void {
    if (answer === undefined) return;
    const now = this.#kernel.clock.now();
    const due = Math.max(now + answer.time - time, this.#hasJitter ? answer.time : 0);
    const end = (): void => {
      this.#timeline.reach(answer);
      give(answer.value);
    };
    if (due === now && mayBeAtOnce) end();
    else this.#kernel.arm(new Alarm(end), due);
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

  #accept(expected: Expected): Expected {
    this.matched++;
    counted(this.#done, expected.deed, 1);
    this.#timeline.reach(expected);
    return expected;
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
