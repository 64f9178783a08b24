/** The interrupt context: code that runs at once, outside any thread, and may not block. */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import type { Caller } from "./caller.ts";
import { Oops } from "./errors.ts";
import { forkInInterrupt } from "./fiber-context.ts";
import { type Body, toEffect } from "./routine.ts";

/** Runs the body to its end as `caller`. A body that would wait is an oops. */
export function runInInterrupt<A>(caller: Caller, body: Body<A>): Exit.Exit<A, unknown> {
  return caller.kernel.scheduler.nest(undefined, () => {
    const fiber = forkInInterrupt(caller, Effect.scoped(toEffect(body)));
    const exit = fiber.pollUnsafe();
    if (exit !== undefined) return exit;
    fiber.interruptUnsafe();
    caller.oops(new Oops("an interrupt handler cannot wait; do that in a thread"));
    return Exit.interrupt();
  });
}

/** For a handler that nobody waits for: its failure faults its domain. */
export function runHandler(caller: Caller, body: Body): void {
  if (caller.domain.isClosed) return;
  const exit = runInInterrupt(caller, body);
  if (Exit.isFailure(exit) && !Cause.hasInterruptsOnly(exit.cause)) {
    caller.domain.fault(Cause.squash(exit.cause));
  }
}
