/** What an app did in a stretch of the recording, in the order in which it is due again. */
import type { Difference } from "./outcome.ts";
import type { Milestone } from "./timeline.ts";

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
export class Phase {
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
