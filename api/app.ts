import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { type Body, toEffect } from "../kernel/routine.ts";

/**
 * Makes the default export of `ts/main.ts`. Write `yield*` where you would write `await`. The app
 * ends when the function returns, and an error that it does not catch is a fault.
 */
export function app<A>(main: Body<A>): Effect.Effect<A, unknown, Scope> {
  if (Object.prototype.toString.call(main) === "[object AsyncFunction]") {
    throw new TypeError(
      "app() takes a generator; write function* for async function, and yield* for await",
    );
  }
  return toEffect(main);
}

/** Runs `cleanUp` when the calling thread ends, however it does. The last one added runs first. */
export function onExit(cleanUp: Body): Effect.Effect<void, never, Scope> {
  return Effect.addFinalizer(() => Effect.orDie(Effect.scoped(toEffect(cleanUp))));
}

/** Waits for a promise, as `await` would, while other threads run. A rejection is thrown. */
export function wait<A>(promise: PromiseLike<A>): Effect.Effect<A, unknown> {
  return Effect.tryPromise({ try: () => promise, catch: (error) => error });
}
