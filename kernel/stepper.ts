/**
 * Runs a routine in a fiber. A failure is thrown at its `yield*`.
 *
 * System calls are most of what routines yield, and they need nothing of Effect's run loop. So the
 * stepper makes them itself, and when one blocks it parks the fiber once and lets the kernel wake
 * the routine directly. The fiber is resumed at the first step that is anything else.
 */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Scope } from "effect/Scope";
import { Call } from "./call.ts";
import { currentThread } from "./fiber-context.ts";
import type { Thread } from "./thread.ts";
import { BLOCK, block, KERNEL_WAIT, type Wait } from "./wait-queue.ts";
import { Frame } from "./yield-site.ts";

type AnyEffect = Effect.Effect<unknown, unknown, Scope>;

function isSuccess(effect: AnyEffect): effect is Exit.Success<unknown> {
  return (effect as Exit.Exit<unknown>)._tag === "Success";
}

class Stepper {
  readonly #routine: Generator<AnyEffect, unknown, unknown>;
  readonly #frame: Frame;
  /** None in the interrupt context. */
  readonly #thread: Thread | undefined = currentThread();
  /** The failure last thrown into the routine. If that comes out again, it keeps its cause. */
  #thrown: { readonly error: unknown; readonly cause: Cause.Cause<unknown> } | undefined;
  /** While the fiber is parked: what the routine waits for, and the way to resume the fiber. */
  #wait: Wait | undefined;
  #unpark: (outcome: Effect.Effect<unknown, unknown>) => void = () => {};
  /** What a resumed fiber is to do next, if the routine has gone on without it. */
  #handover: AnyEffect | undefined;

  readonly #handlers = {
    onSuccess: (value: unknown): AnyEffect => {
      const handover = this.#handover;
      this.#handover = undefined;
      return handover ?? this.advance("next", value);
    },
    onFailure: (cause: Cause.Cause<unknown>): AnyEffect => {
      // Being stopped is no failure, and a `catch` must not be able to refuse it.
      if (Cause.hasInterruptsOnly(cause)) return Effect.failCause(cause);
      this.#thrown = { error: Cause.squash(cause), cause };
      return this.advance("throw", this.#thrown.error);
    },
  };

  readonly #park: AnyEffect = this.#then(
    Effect.callback<unknown, unknown>((resume) => {
      this.#unpark = resume;
      this.#wait = block(this.#wake);
      return Effect.sync(() => this.#wait?.abandon());
    }, KERNEL_WAIT),
  );

  readonly #wake = (outcome: Effect.Effect<unknown, unknown>): void => {
    // Another task of the thread may be the interruption of this very fiber.
    if (!isSuccess(outcome) || this.#thread?.tasks.size !== 0) {
      this.#unpark(outcome);
      return;
    }
    this.#wait?.recycle();
    this.#wait = undefined;
    const next = this.advance("next", outcome.value);
    if (next === this.#park) {
      this.#wait = block(this.#wake);
      return;
    }
    this.#handover = next;
    this.#unpark(Exit.void);
  };

  constructor(routine: Generator<AnyEffect, unknown, unknown>) {
    this.#routine = routine;
    this.#frame = new Frame(routine);
  }

  /** Runs the routine until Effect is needed, and gives what the fiber is to do then. */
  advance(how: "next" | "throw", input: unknown): AnyEffect {
    const thread = this.#thread;
    let step: IteratorResult<AnyEffect>;
    try {
      step = how === "next" ? this.#routine.next(input) : this.#frame.throw(input);
      while (step.value instanceof Call && !step.done && thread?.mayGoOn) {
        this.#frame.awaited = "call";
        const result: AnyEffect = Call.trap(step.value, thread);
        if (result === BLOCK) return this.#park;
        if (!isSuccess(result) || !thread.mayGoOn) return this.#then(result);
        step = this.#routine.next(result.value);
      }
    } catch (error) {
      this.#frame.leave();
      const thrown = this.#thrown;
      return thrown !== undefined && error === thrown.error
        ? Effect.failCause(thrown.cause)
        : Effect.die(error);
    }
    if (step.done) {
      this.#frame.leave();
      return Effect.succeed(step.value);
    }
    if (!Effect.isEffect(step.value)) {
      return this.advance(
        "throw",
        new TypeError("only effects can be yielded; for a promise, write yield* wait(promise)"),
      );
    }
    this.#frame.awaited = step.value;
    return this.#then(step.value);
  }

  #then(effect: AnyEffect): AnyEffect {
    return Effect.matchCauseEffect(effect, this.#handlers);
  }
}

/** Call it from the fiber that is to run the result. */
export function runRoutine(routine: Generator<AnyEffect, unknown, unknown>): AnyEffect {
  return new Stepper(routine).advance("next", undefined);
}
