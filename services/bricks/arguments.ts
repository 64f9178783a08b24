/** What the bricks do about a wrong argument. */
import { inspect } from "node:util";
import * as Effect from "effect/Effect";
import { Oops } from "../../kernel/errors.ts";

export function checkText(name: string, value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  throw new Oops(`${name} must be text, not ${inspect(value, { depth: 0 })}`);
}

/** Fails with the error of this class that `call` throws. For data that may come from outside, which is to fault no app. */
export function failing<A, Failure>(
  type: new (...args: never[]) => Failure,
  call: () => Effect.Effect<A, Failure>,
): Effect.Effect<A, Failure> {
  try {
    return call();
  } catch (error) {
    if (error instanceof type) return Effect.fail(error);
    throw error;
  }
}
