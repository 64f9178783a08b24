import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import { type KernelError, Oops } from "../../kernel/errors.ts";
import { syscall } from "../../kernel/syscall/table.ts";
import { type Timeout, toMicros } from "../../kernel/timeout.ts";
import {
  Flow,
  type Mapped,
  type OutputOf,
  type Producer,
  Sink,
  type StageOptions,
  type StagePlan,
} from "./flow.ts";
import { RunningPipeline, USUAL_DRAIN_MILLIS } from "./running.ts";
import type { StageStats } from "./stage.ts";

/** What `pipeline.start` gives. Every thread of the app may use it. */
export class Pipeline {
  readonly #running: RunningPipeline;

  constructor(running: RunningPipeline) {
    this.#running = running;
  }

  static runningOf(handle: Pipeline): RunningPipeline {
    if (handle instanceof Pipeline) return handle.#running;
    throw new Oops(`${inspect(handle, { depth: -1 })} is not a pipeline; is a yield* missing?`);
  }
}

const { runningOf } = Pipeline;

function addSource<Result, Output = OutputOf<Result>>(
  producer: Producer<Result>,
  options?: StageOptions & Mapped<OutputOf<Result>, Output>,
): Flow<NonNullable<Output>>;
function addSource<Item, Output = Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  options?: Omit<StageOptions, "rate"> & Mapped<Item, Output>,
): Flow<NonNullable<Output>>;
function addSource(body: unknown, options?: StagePlan["options"]): Flow<unknown> {
  return new Flow([{ role: "source", body, options, inputs: [] }]);
}

/** Sources, processors and sinks, each in a thread of its own, with a bounded queue between them. */
export const pipeline = {
  /** Its function is called again and again, until it returns nothing. */
  addSource,

  /** A source that gives only what is injected. */
  addInput: <Item>(options?: Pick<StageOptions, "name">): Flow<Item> =>
    new Flow([{ role: "input", body: undefined, options, inputs: [] }]),

  /** The items of all, each once, as they come. It ends when all have. */
  merge: <Items extends unknown[]>(
    ...flows: { [Index in keyof Items]: Flow<Items[Index]> }
  ): Flow<Items[number]> => new Flow([...new Set(flows.flatMap(Flow.stagesOf))]),

  /** Starts these sinks and all that feeds them. It is stopped, and drains, when the calling thread ends. */
  start: syscall("pipeline.start", (caller: Caller, ...sinks: Sink[]): Effect.Effect<Pipeline> => {
    if (sinks.length === 0 || !sinks.every((sink) => sink instanceof Sink))
      throw new Oops("it takes what addSink returns; end each branch with one");
    const running = new RunningPipeline(
      sinks.map(Sink.planOf),
      caller.asThread("start a pipeline"),
    );
    // Every thread has a scope.
    return Effect.as(running.start() as Effect.Effect<void>, new Pipeline(running));
  }),

  /** Puts an item into a flow. It blocks as that flow's stage would. `EPIPE` once the stage has ended. */
  inject: syscall(
    "pipeline.inject",
    <Item>(
      _: Caller,
      running: Pipeline,
      flow: Flow<Item>,
      item: NoInfer<Item>,
    ): Effect.Effect<void, KernelError<"EPIPE">> => {
      if (!(flow instanceof Flow)) throw new Oops("it takes a pipeline, a flow and an item");
      return runningOf(running).inject(Flow.stagesOf(flow)[0] as StagePlan, item);
    },
  ),

  /** Of each stage, after those that feed it. */
  stats: syscall(
    "pipeline.stats",
    (_: Caller, running: Pipeline): Effect.Effect<StageStats[]> =>
      Effect.succeed(runningOf(running).stats),
  ),

  /** Blocks until the sources have ended and all has drained. */
  join: syscall("pipeline.join", (_: Caller, running: Pipeline) => runningOf(running).ended),

  /** Ends the sources, and blocks until the rest has drained. After the time-out, 60 seconds by default, it aborts them and fails with `EAGAIN`. */
  stop: syscall(
    "pipeline.stop",
    (caller: Caller, running: Pipeline, timeout: Timeout = USUAL_DRAIN_MILLIS) =>
      runningOf(running).stop(
        toMicros(timeout, caller.asThread("wait for a pipeline").kernel.clock),
      ),
  ),
};
