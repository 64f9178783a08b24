/**
 * Generator functions as effects, for people who think in `async` and `await`: a failure is thrown
 * at its `yield*`, so `try`, `catch` and `finally` work. `Effect.gen` would skip all three.
 */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";

type AnyEffect<A = unknown> = Effect.Effect<A, unknown, Scope>;

/** A running generator function, or a helper that it calls with `yield*`. */
export type Routine<A = void> = Generator<AnyEffect, A, unknown>;

/** Code for the kernel to run: a generator function, an effect, or a function that returns one. */
export type Body<A = unknown> = AnyEffect<A> | (() => Routine<A> | AnyEffect<A>);

function isRoutine(value: unknown): value is Routine<unknown> {
  return Object.prototype.toString.call(value) === "[object Generator]";
}

/** Runs what a function returned: a routine, an effect or a promise. Anything else is its result. */
export function settle(value: unknown): AnyEffect {
  if (Effect.isEffect(value)) return value as AnyEffect;
  if (isRoutine(value)) return drive(value);
  return value instanceof Promise ? Effect.promise(() => value) : Effect.succeed(value);
}

export function toEffect<A>(body: Body<A>): AnyEffect<A> {
  if (Effect.isEffect(body)) return body as AnyEffect<A>;
  return Effect.suspend(() => settle((body as () => unknown)())) as AnyEffect<A>;
}

/**
 * `yield* effect` delegates to the effect's iterator, and an error thrown into a generator goes to
 * that iterator first. Effect's has no `throw`, so it is given one that passes the error on. It is
 * looked up from the effect at hand, because an app bundles a copy of Effect of its own.
 */
function letErrorsThrough(effect: AnyEffect): void {
  const iterator: { throw?: (error: unknown) => never } = Object.getPrototypeOf(
    effect[Symbol.iterator](),
  );
  if (iterator === Object.prototype) return;
  iterator.throw ??= (error) => {
    throw error;
  };
}

function notAnEffect(): TypeError {
  return new TypeError("only effects can be yielded; for a promise, write yield* wait(promise)");
}

function drive(routine: Routine<unknown>): AnyEffect {
  /** The failure last thrown into the routine. If that comes out again, it keeps its cause. */
  let thrown: { readonly error: unknown; readonly cause: Cause.Cause<unknown> } | undefined;

  let awaited: AnyEffect;

  const advance = (how: "next" | "throw", input: unknown): AnyEffect => {
    let step: IteratorResult<AnyEffect>;
    try {
      step = how === "next" ? routine.next(input) : routine.throw(input);
    } catch (error) {
      return thrown !== undefined && error === thrown.error
        ? Effect.failCause(thrown.cause)
        : Effect.die(error);
    }
    if (step.done) return Effect.succeed(step.value);
    awaited = step.value;
    return Effect.isEffect(awaited)
      ? Effect.matchCauseEffect(awaited, handlers)
      : advance("throw", notAnEffect());
  };

  const handlers = {
    onSuccess: (value: unknown): AnyEffect => advance("next", value),
    onFailure: (cause: Cause.Cause<unknown>): AnyEffect => {
      // Being stopped is no failure, and a `catch` must not be able to refuse it.
      if (Cause.hasInterruptsOnly(cause)) return Effect.failCause(cause);
      thrown = { error: Cause.squash(cause), cause };
      letErrorsThrough(awaited);
      return advance("throw", thrown.error);
    },
  };

  return advance("next", undefined);
}
