/** A pipeline that has been started: a thread for each stage, and a queue in front of all but the sources. */
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import { fail, type KernelError, Oops } from "../../kernel/errors.ts";
import { ObjectRecord } from "../../kernel/syscall/objects.ts";
import type { Thread } from "../../kernel/thread.ts";
import type { StagePlan } from "./flow.ts";
import { Stage, type StageStats } from "./stage.ts";

const MOST_STAGES = 256;
export const USUAL_DRAIN_MILLIS = 60_000;

export class RunningPipeline {
  /** Each comes after those that feed it. */
  readonly #stages = new Map<StagePlan, Stage>();
  readonly #go = new Completion("for the other stages to start");
  #isStopping = false;

  constructor(sinks: readonly StagePlan[], parent: Thread) {
    try {
      for (const sink of sinks) this.#build(sink, parent, 1);
    } catch (error) {
      for (const { thread } of this.#stages.values()) thread.kill();
      throw error;
    }
  }

  get stats(): StageStats[] {
    return this.#all.map(({ stats }) => stats);
  }

  /** Blocks until every stage has ended. */
  get ended(): Effect.Effect<void> {
    return Effect.forEach(this.#all, ({ thread }) => thread.ended, { discard: true });
  }

  get #all(): Stage[] {
    return [...this.#stages.values()];
  }

  /** The sinks are ready before any source is asked. */
  start(): Effect.Effect<void, never, Scope> {
    const started = Effect.forEach(this.#all.reverse(), (stage) => {
      stage.thread.start();
      return stage.started.wait();
    });
    return Effect.addFinalizer(() => Effect.ignore(this.stop(USUAL_DRAIN_MILLIS * 1000))).pipe(
      Effect.andThen(started),
      Effect.map(() => this.#go.complete(Exit.void)),
    );
  }

  inject(plan: StagePlan, item: unknown): Effect.Effect<void, KernelError<"EPIPE">> {
    const stage = this.#stages.get(plan);
    if (stage === undefined) throw new Oops("this flow is no part of this pipeline");
    if (item === undefined || item === null) throw new Oops(`an item cannot be ${item}`);
    if (this.#isStopping || stage.thread.state !== "alive")
      return fail("EPIPE", `stage "${stage.name}" has ended`);
    return stage.inject(item);
  }

  /** `timeout` is in microseconds. */
  stop(timeout: number): Effect.Effect<void, KernelError<"EAGAIN">> {
    this.#isStopping = true;
    const abortAll = (): void => {
      for (const { thread } of this.#all) thread.abort();
    };
    if (!this.#go.isDone) abortAll();
    for (const stage of this.#all) if (stage.inlet === undefined) stage.close();
    const overdue = (): Effect.Effect<never, KernelError<"EAGAIN">> => {
      const lost = this.stats.reduce((sum, { queued }) => sum + queued, 0);
      abortAll();
      return fail(
        "EAGAIN",
        `the pipeline did not drain in time, and ${lost} items in its buffers are lost`,
      );
    };
    return Effect.timeoutOrElse(Effect.interruptible(this.ended), {
      duration: timeout / 1000,
      orElse: overdue,
    });
  }

  #build(plan: StagePlan, parent: Thread, depth: number): Stage {
    const known = this.#stages.get(plan);
    if (known !== undefined) return known;
    if (depth + this.#stages.size > MOST_STAGES)
      throw new Oops(`a pipeline may have ${MOST_STAGES} stages`);
    const feeders = plan.inputs.map((input) => this.#build(input, parent, depth + 1));
    const stage = new Stage(plan, parent, this.#go);
    this.#stages.set(plan, stage);
    const { inlet, thread, name } = stage;
    if (inlet === undefined) return stage;
    for (const { outlets } of feeders) outlets.push(inlet);
    // As an object of the app, its depth shows in `brezza top`.
    const record = new ObjectRecord("msgq", name, parent.domain);
    record.initialise(inlet.queue);
    record.grant(thread);
    return stage;
  }
}
