/** Keeps a sketch's clock and the kernel's together: each step is taken at its time, on the kernel's. */
import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import type { DriverError } from "../../../drivers/errors.ts";
import { withCaller } from "../../../kernel/fiber-context.ts";
import type { Kernel } from "../../../kernel/kernel.ts";
import { delay } from "../../../kernel/sleep.ts";
import type { ExitStatus } from "../../../services/process/process-group.ts";
import type { Chip } from "./chip.ts";
import { type Action, type Actions, failureOf, lineOf } from "./protocol.ts";
import type { SketchProcess } from "./sketch-process.ts";

/** How many microseconds the sketch may run alone, and so how late news can reach it. */
const LEADS = { realTime: 10_000, besideHost: 1000, virtualTime: 1_000_000 };
/** A later time is the core's word for never. */
const NEVER = Number.MAX_SAFE_INTEGER;

/** Virtual time gives a host operation its result when no thread is ready: all that this instant causes is known then. */
const settled = Effect.promise(() => Promise.resolve());

/** In virtual time nothing happens before the next deadline, unless the host, or another sketch, has yet to answer. */
function horizonOf(kernel: Kernel): number {
  const now = kernel.clock.now();
  if (!kernel.clock.isVirtual) return now + LEADS.realTime;
  const lead = kernel.hostOperations.any ? LEADS.besideHost : LEADS.virtualTime;
  return Math.max(now + 1, Math.min(now + lead, Math.floor(kernel.checkpoint)));
}

/** Serves the sketch until its process ends. */
export const runInLockstep = Effect.fnUntraced(function* (
  chip: Chip,
  sketch: SketchProcess,
  devices: Actions,
): Effect.fn.Return<ExitStatus, never, Scope> {
  const { kernel } = chip.domain;
  const resetAt = kernel.clock.now();
  const uptime = (): number => kernel.clock.now() - resetAt;
  const wait: Action = ({ numbers: [until = 0] }) =>
    chip.awaitNews(until > NEVER ? Infinity : until - uptime());
  const actions = new Map(Object.entries({ ...devices, wait }));
  // A target that refuses is an answer, which a sketch that scans the bus expects.
  const refused = (error: DriverError): Effect.Effect<number> => {
    if (error.code !== "ANACK" && error.code !== "DNACK") chip.warnOnce(error.detail);
    return Effect.succeed(failureOf(error));
  };

  for (;;) {
    const batch = yield* sketch.next;
    if (!Array.isArray(batch)) return batch;
    let result: unknown;
    for (const step of batch) {
      const early = step.at - uptime();
      if (early > 0) yield* withCaller((caller) => delay(caller, early));
      const action = actions.get(step.name);
      if (action === undefined) sketch.kill();
      else result = yield* Effect.catch(action(step), refused);
    }
    yield* kernel.clock.isVirtual ? settled : Effect.yieldNow;
    const numbers = [
      uptime(),
      horizonOf(kernel) - resetAt,
      typeof result === "number" ? result : 0,
    ];
    const bytes = result instanceof Uint8Array ? result : undefined;
    sketch.send(chip.takeNews() + lineOf("done", numbers, bytes));
  }
});
