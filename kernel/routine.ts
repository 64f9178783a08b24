/**
 * Generator functions as effects, for people who think in `async` and `await`: a failure is thrown
 * at its `yield*`, so `try`, `catch` and `finally` work. `Effect.gen` would skip all three.
 */

import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { runRoutine } from "./stepper.ts";

type AnyEffect<A = unknown> = Effect.Effect<A, unknown, Scope>;

/** A running generator function, or a helper that it calls with `yield*`. */
export type Routine<A = void> = Generator<AnyEffect, A, unknown>;

/** Code for the kernel to run: an effect or a routine, or a function that gives one. */
export type Body<A = unknown> = AnyEffect<A> | Routine<A> | (() => Routine<A> | AnyEffect<A>);

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value);
}

export function isRoutine(value: unknown): value is Routine<unknown> {
  return tagOf(value) === "[object Generator]";
}

/** Why this is no body, as the end of a sentence. Nothing if it is one. */
export function flawOfBody(body: unknown): string | undefined {
  if (tagOf(body).startsWith("[object Async"))
    return "is async; write function* for async function, and yield* for await";
  const isBody = typeof body === "function" || Effect.isEffect(body) || isRoutine(body);
  return isBody ? undefined : "must be a generator function or an effect";
}

/** Runs what a function returned: a routine, an effect or a promise. Anything else is its result. */
export function settle(value: unknown): AnyEffect {
  if (Effect.isEffect(value)) return value as AnyEffect;
  if (isRoutine(value)) return runRoutine(value);
  return value instanceof Promise ? Effect.promise(() => value) : Effect.succeed(value);
}

export function toEffect<A>(body: Body<A>): AnyEffect<A> {
  if (Effect.isEffect(body)) return body as AnyEffect<A>;
  return Effect.suspend(() =>
    settle(typeof body === "function" ? (body as () => unknown)() : body),
  ) as AnyEffect<A>;
}
