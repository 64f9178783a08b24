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
  type Sink,
  type StageOptions,
  StagePlan,
} from "./flow.ts";
import { RunningPipeline, USUAL_DRAIN_MILLIS } from "./running.ts";
import type { StageStats } from "./stage.ts";

/** What `pipeline.start` gives. Every thread of the app may use it. */
export interface Pipeline {
  readonly stats: readonly StageStats[];
}

function runningOf(pipeline: Pipeline): RunningPipeline {
  if (pipeline instanceof RunningPipeline) return pipeline;
  throw new Oops(`${inspect(pipeline, { depth: -1 })} is not a pipeline; is a yield* missing?`);
}

function addSource<Result, Output = OutputOf<Result>>(
  producer: Producer<Result>,
  options?: StageOptions & Mapped<OutputOf<Result>, Output>,
): Flow<NonNullable<Output>>;
function addSource<Item, Output = Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  options?: Omit<StageOptions, "rate"> & Mapped<Item, Output>,
): Flow<NonNullable<Output>>;
function addSource(body: unknown, options?: StagePlan["options"]): Flow<unknown> {
  return new Flow([new StagePlan("source", body, options)]);
}

/** Sources, processors and sinks, each in a thread of its own, with a bounded queue between them. */
export const pipeline = {
  /** Its function is called again and again, until it returns nothing. */
  addSource,

  /** A source that gives only what is injected. */
  addInput: <Item>(options?: Pick<StageOptions, "name">): Flow<Item> =>
    new Flow([new StagePlan("input", undefined, options)]),

  /** The items of all, each once, as they come. It ends when all have. */
  merge: <Items extends unknown[]>(
    ...flows: { [Index in keyof Items]: Flow<Items[Index]> }
  ): Flow<Items[number]> => new Flow([...new Set(flows.flatMap(({ stages }) => stages))]),

  /** Starts these sinks and all that feeds them. It is stopped, and drains, when the calling thread ends. */
  start: syscall("pipeline.start", (caller: Caller, ...sinks: Sink[]): Effect.Effect<Pipeline> => {
    if (
      sinks.length === 0 ||
      !sinks.every((sink) => sink instanceof StagePlan && sink.inputs.length > 0)
    )
      throw new Oops("it takes what addSink returns; end each branch with one");
    const running = new RunningPipeline(sinks as StagePlan[], caller.asThread("start a pipeline"));
    // Every thread has a scope.
    return Effect.as<void, never, never, Pipeline>(running.start() as Effect.Effect<void>, running);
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
      return runningOf(running).inject(flow, item);
    },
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
