/** The description of a pipeline. It is plain data, and nothing runs until it is started. */
import type { Effect } from "effect/Effect";
import type { Timeout } from "../../kernel/timeout.ts";

type AnyEffect = Effect<unknown, unknown, unknown>;

/** What a stage gives when its function returns this. */
export type OutputOf<Result> =
  NonNullable<
    Result extends Effect<infer Value, unknown, unknown>
      ? Value
      : Result extends Generator<infer Yielded, infer Returned, never>
        ? Exclude<Yielded, AnyEffect> | Returned
        : Result extends AsyncIterable<infer Item>
          ? Item
          : Awaited<Result>
  > extends infer Output
    ? Exclude<Output, void>
    : never;

/** Each may be sync or async, or a generator function. */
export interface Hooks {
  start?(): unknown;
  stop?(): unknown;
}

export type Producer<Result> = (() => Result) | (Hooks & { produce(): Result });
export type Processor<Input, Result> =
  ((input: Input) => Result) | (Hooks & { process(input: Input): Result });
export type Consumer<Input> =
  ((input: Input) => unknown) | (Hooks & { consume(input: Input): unknown });

export interface StageOptions {
  /** Default: that of its function or class. */
  readonly name?: string;
  /** The most calls in a time, such as `"1/s"`, `"30/min"` or `"1/250ms"`. They are spaced evenly. */
  readonly rate?: string;
  /** Of its thread. Default: that of the thread which starts it. */
  readonly priority?: number;
}

export interface BufferOptions {
  /** How many items may wait for the stage. Default: 128. */
  readonly size?: number;
  /** How long a full buffer holds up the stage before it, until its oldest item spills over. Default: `FOREVER`. */
  readonly spillAfter?: Timeout;
}

export interface InputOptions extends StageOptions {
  readonly buffer?: BufferOptions;
}

export interface Mapped<From, To> {
  /** Applied to what a source or a processor gives, and to what a sink takes. */
  readonly map?: (value: From) => To;
}

export type Role = "input" | "source" | "processor" | "sink";

export interface StagePlan {
  readonly role: Role;
  readonly body: unknown;
  readonly options: (InputOptions & Mapped<never, unknown>) | undefined;
  readonly inputs: readonly StagePlan[];
}

/** The end of a branch, for `pipeline.start`. */
export class Sink {
  readonly #plan: StagePlan;

  constructor(plan: StagePlan) {
    this.#plan = plan;
  }

  static planOf(sink: Sink): StagePlan {
    return sink.#plan;
  }
}

/** The items that come out of some stages. Adding to a flow twice forks it: each branch gets every item. */
export class Flow<Item> {
  readonly #stages: readonly StagePlan[];

  constructor(stages: readonly StagePlan[]) {
    this.#stages = stages;
  }

  static stagesOf<Item>(flow: Flow<Item>): readonly StagePlan[] {
    return flow.#stages;
  }

  /** Returning nothing drops the item. A generator's `yield`s are several outputs. */
  addProcessor<Result, Output = OutputOf<Result>>(
    processor: Processor<Item, Result>,
    options?: InputOptions & Mapped<OutputOf<Result>, Output>,
  ): Flow<NonNullable<Output>> {
    return new Flow([{ role: "processor", body: processor, options, inputs: this.#stages }]);
  }

  addSink<Input = Item>(
    consumer: Consumer<NoInfer<Input>>,
    options?: InputOptions & Mapped<Item, Input>,
  ): Sink {
    return new Sink({ role: "sink", body: consumer, options, inputs: this.#stages });
  }
}
