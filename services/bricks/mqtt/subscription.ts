import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { Alarm } from "../../../kernel/alarms.ts";
import { Completion } from "../../../kernel/completion.ts";
import { settle } from "../../../kernel/routine.ts";
import type { BrickContext } from "../brick.ts";
import { Complaint } from "./complaint.ts";
import { type Publication, received } from "./message.ts";
import type { MqttHandler } from "./mqtt.ts";
import { quoted } from "./topics.ts";

const MOST_QUEUED = 1024;
const MOST_QUEUED_BYTES = 4 * 1024 * 1024;
const PATIENCE_MICROS = 1_000_000;

/**
 * A filter's queue, and the thread that runs its handler. A full queue holds the sender up, but not for
 * long, since acknowledgements come by the same connection. After that, the oldest messages give way.
 */
export class Subscription {
  readonly id: number;
  readonly filter: string;
  handler: MqttHandler;
  readonly #context: BrickContext;
  readonly #dropped: Complaint;
  readonly #failed: Complaint;
  readonly #queue: Publication[] = [];
  readonly #held: (() => void)[] = [];
  readonly #patience = new Alarm(() => {
    this.#isBehind = true;
    this.#release();
  });
  #bytes = 0;
  #isBehind = false;
  #isEnded = false;
  #arrival: Completion | undefined;

  constructor(
    context: BrickContext,
    dropped: Complaint,
    id: number,
    filter: string,
    handler: MqttHandler,
  ) {
    this.id = id;
    this.filter = filter;
    this.handler = handler;
    this.#context = context;
    this.#dropped = dropped;
    this.#failed = new Complaint(context);
    const serving = Effect.whileLoop({
      while: () => !this.#isEnded,
      body: () => this.#serve(),
      step: () => {},
    });
    context.spawn(`mqtt ${filter}`, serving);
  }

  /** Calls `proceed` when the next may come. */
  deliver(message: Publication, proceed: () => void): void {
    while (this.#isBehind && this.#fill >= 1) {
      this.#take();
      this.#dropped.make(`the handler of ${quoted(this.filter)} is too slow, and misses messages`);
    }
    this.#queue.push(message);
    this.#bytes += message.topic.length + message.payload.length;
    this.#arrival?.complete(Exit.void);
    const { kernel } = this.#context.domain;
    if (this.#isBehind || this.#fill < 1) proceed();
    else if (this.#held.push(proceed) === 1)
      kernel.arm(this.#patience, kernel.clock.now() + PATIENCE_MICROS);
  }

  /** A handler that is running may finish. */
  end(): void {
    this.#isEnded = true;
    this.#arrival?.complete(Exit.void);
    this.#release();
  }

  get #fill(): number {
    return Math.max(this.#queue.length / MOST_QUEUED, this.#bytes / MOST_QUEUED_BYTES);
  }

  #take(): Publication | undefined {
    const message = this.#queue.shift();
    if (message !== undefined) this.#bytes -= message.topic.length + message.payload.length;
    return message;
  }

  #release(): void {
    this.#context.domain.kernel.disarm(this.#patience);
    for (const proceed of this.#held.splice(0)) proceed();
  }

  #serve(): Effect.Effect<unknown> {
    if (this.#fill <= 0.5) {
      this.#isBehind = false;
      this.#release();
    }
    const message = this.#take();
    if (message === undefined) {
      this.#arrival = new Completion(`for a message to ${this.filter}`);
      return this.#arrival.wait();
    }
    const { handler } = this;
    const handled = Effect.scoped(Effect.suspend(() => settle(handler(received(message)))));
    // Anybody may have sent it, and a retained one would fault every restart too.
    return Effect.catchCause(handled, (cause) => {
      if (Cause.hasInterruptsOnly(cause)) return Effect.interrupt;
      const error = this.#context.domain.describe(Cause.squash(cause));
      this.#failed.make(`the handler of ${quoted(this.filter)} failed: ${error}`);
      return Effect.void;
    });
  }
}
