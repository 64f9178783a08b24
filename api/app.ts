import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { type Body, flawOfBody, toEffect } from "../kernel/routine.ts";

function checked<A>(call: string, body: Body<A>): Body<A> {
  const flaw = flawOfBody(body);
  if (flaw !== undefined) throw new TypeError(`the argument of ${call}() ${flaw}`);
  return body;
}

/**
 * Makes the default export of `ts/main.ts`. Write `yield*` where you would write `await`. The app
 * ends when the function returns, and an error that it does not catch is a fault.
 */
export function app<A>(main: Body<A>): Effect.Effect<A, unknown, Scope> {
  return toEffect(checked("app", main));
}

/** Runs `cleanUp` when the calling thread ends, however it does. The last one added runs first. */
export function onExit(cleanUp: Body): Effect.Effect<void, never, Scope> {
  checked("onExit", cleanUp);
  return Effect.addFinalizer(() => Effect.orDie(Effect.scoped(toEffect(cleanUp))));
}

/** Waits for a promise, as `await` would, while other threads run. A rejection is thrown. */
export function wait<A>(promise: PromiseLike<A>): Effect.Effect<A, unknown> {
  return Effect.tryPromise({ try: () => promise, catch: (error) => error });
}
