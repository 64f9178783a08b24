/** The many ways in which a stage's function can give its outputs. */
import * as Effect from "effect/Effect";
import { isRoutine, type Routine } from "../../kernel/routine.ts";

/** Passes an output on, and says whether more are wanted. */
export type Emit = (output: unknown) => Routine<boolean>;

/** Whether this is the output itself, and not a way to get it. */
export function isPlain(result: unknown): boolean {
  if (typeof result !== "object" || result === null) return true;
  // biome-ignore lint/suspicious/noProto: V8 reads this inline, and `Object.getPrototypeOf` costs a light stage a tenth of its time
  if ((result as { __proto__?: object }).__proto__ === Object.prototype) return true;
  const isGenerator = "next" in result && isRoutine(result);
  return !(
    isGenerator ||
    result instanceof Promise ||
    Symbol.asyncIterator in result ||
    Effect.isEffect(result)
  );
}

/** Runs the effects that it yields, as the kernel would, and takes all else that it yields for outputs. */
function* runGenerator(
  generator: Generator<unknown, unknown, unknown>,
  emit: Emit,
): Routine<unknown> {
  for (let step = generator.next(); ; ) {
    if (step.done) return step.value;
    if (!Effect.isEffect(step.value)) {
      step = (yield* emit(step.value)) ? generator.next() : generator.return(undefined);
      continue;
    }
    let resume: () => typeof step;
    try {
      const value = yield* step.value as Effect.Effect<unknown, unknown>;
      resume = () => generator.next(value);
    } catch (error) {
      resume = () => generator.throw(error);
    }
    step = resume();
  }
}

function* runAsync(iterable: AsyncIterable<unknown>, emit: Emit): Routine<undefined> {
  const iterator = iterable[Symbol.asyncIterator]();
  // One that is cut off in a wait gets to its own clean-up when that wait is over.
  const close = Effect.sync(() => void iterator.return?.().catch(() => {}));
  const next = Effect.onInterrupt(
    Effect.promise(() => iterator.next()),
    () => close,
  );
  for (let step = yield* next; !step.done; step = yield* next)
    if (!(yield* emit(step.value))) return void (yield* close);
  return undefined;
}

/** Waits for the result. Of a generator, that is what it returns, after all that it yields has been emitted. */
export function* settled(result: unknown, emit: Emit): Routine<unknown> {
  if (isPlain(result)) return result;
  if (result instanceof Promise) return yield* Effect.promise(() => result);
  if (Effect.isEffect(result)) return yield* result as Effect.Effect<unknown, unknown>;
  return yield* isRoutine(result)
    ? runGenerator(result, emit)
    : runAsync(result as AsyncIterable<unknown>, emit);
}
