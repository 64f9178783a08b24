/** `sim/mcu.ts`: a TypeScript stand-in for an app's sketch, run on the simulated MCU. */

import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Completion } from "../../kernel/completion.ts";
import { type Body, flawOfBody, toEffect } from "../../kernel/routine.ts";
import { sleep, uptime } from "../../kernel/syscall/time.ts";
import { clientOf } from "../../services/bridge/bridge.ts";
import type { Part } from "../../services/supervisor/part.ts";
import { type ScriptPlan, startScript } from "../../services/supervisor/script-part.ts";

export interface Sketch {
  /** Runs once. The app starts when it has returned, so provide the sketch's methods here. */
  readonly setup?: Body;
  /** Runs over and over. */
  readonly loop?: Body;
}

/** The MCU is a processor of its own, so its code runs ahead of apps at their default priority. */
export const SKETCH_PRIORITY = 0;
/** A `loop` that does not wait would keep the one real CPU, and stop virtual time. */
const SHORTEST_LOOP_MILLIS = 1;
const LONGEST_SETUP_MILLIS = 30_000;

const sketches = new WeakSet<object>();

/** Makes the default export of `sim/mcu.ts`. In there, `bridge` is the MCU's end of the Bridge. */
export function sketch(definition: Sketch): Sketch {
  for (const [key, body] of Object.entries(definition)) {
    const flaw =
      key === "setup" || key === "loop"
        ? flawOfBody(body)
        : "is unknown; a sketch has setup and loop";
    if (flaw !== undefined) throw new TypeError(`${key} ${flaw}`);
  }
  sketches.add(definition);
  return definition;
}

const repeat = Effect.fnUntraced(function* (loop: Body): Effect.fn.Return<never, unknown, Scope> {
  for (;;) {
    const start = yield* uptime();
    yield* Effect.scoped(toEffect(loop));
    yield* sleep({ at: start + SHORTEST_LOOP_MILLIS });
  }
});

export function sketchPart(plan: ScriptPlan): Part {
  const { entry } = plan.source;
  return {
    start: Effect.fnUntraced(function* (attempt) {
      const isSetUp = new Completion("for the sketch's setup");
      yield* startScript(plan, attempt, (main, domain) => {
        clientOf(domain).actAsMcu();
        if (!sketches.has(main as object)) {
          return Effect.die(`${entry}: the default export must be sketch({ *setup() { ... } })`);
        }
        const { setup = Effect.void, loop } = main as Sketch;
        return toEffect(setup).pipe(
          Effect.map(() => isSetUp.complete(Exit.void)),
          Effect.andThen(loop === undefined ? Effect.never : repeat(loop)),
        );
      });
      const tooSlow = Effect.suspend(() => {
        attempt.fault(
          `${entry}: setup has not returned after ${LONGEST_SETUP_MILLIS / 1000} s; move what repeats into loop`,
        );
        return Effect.never;
      });
      yield* isSetUp.waitFor(LONGEST_SETUP_MILLIS * 1000, tooSlow);
    }),
  };
}
