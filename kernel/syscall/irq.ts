import type { Effect } from "effect/Effect";
import type { Caller } from "../caller.ts";
import { runHandler, runInInterrupt } from "../interrupt.ts";
import type { Body } from "../routine.ts";
import { Thread } from "../thread.ts";
import { checkBody, checkFunction } from "./arguments.ts";
import { immediate, syscall } from "./table.ts";

/** The interrupt context: code that runs at once, may use all of the app's objects, and may not wait. */
export const irq = {
  /**
   * Makes a plain function, for an event emitter or any other callback of the host, out of a
   * generator function or one that returns an effect. An error in it faults the app.
   */
  handler: syscall(
    "irq.handler",
    immediate(
      <Args extends unknown[]>(
        { domain }: Caller,
        body: (...args: Args) => unknown,
      ): ((...args: Args) => void) => {
        checkFunction("the handler", body);
        return (...args) => runHandler(domain.interrupts, (() => body(...args)) as Body);
      },
    ),
  ),

  /** Runs the body as an interrupt, now, and gives its result. */
  offload: syscall("irq.offload", <A>(caller: Caller, body: Body<A>): Effect<A, unknown> => {
    checkBody("the handler", body);
    return runInInterrupt(caller.domain.interrupts, body);
  }),

  isInIsr: syscall(
    "irq.isInIsr",
    immediate((caller: Caller): boolean => !(caller instanceof Thread)),
  ),
};
