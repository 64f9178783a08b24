/** Puts an app's outputs into the state that it declared. The runtime does it, so it works for a killed app too. */
import * as Effect from "effect/Effect";
import { led } from "../../drivers/led.ts";
import { Domain } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import { HIGHEST_PRIORITY } from "../../kernel/priority-list.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { Thread } from "../../kernel/thread.ts";
import { bridge } from "../bridge/bridge.ts";
import { messageOf } from "../files/input-error.ts";
import type { SafeState } from "../manifest/settings.ts";
import type { Attempt, Part } from "./part.ts";

/** A sketch that is alive answers in milliseconds, and the next call should not wait for one that is not. */
const CALL_TIMEOUT_MILLIS = 1000;

export interface SafePlan {
  readonly kernel: Kernel;
  readonly name: string;
  readonly safe: SafeState;
  /** The app's own: its safe state may touch nothing that it may not. */
  readonly uses: readonly ObjectRecord[];
}

function enterSafeState(
  { kernel, name, safe, uses }: SafePlan,
  attempt: Attempt,
): Effect.Effect<void> {
  const complain = (error: unknown): void => attempt.log("error", `safe: ${messageOf(error)}`);
  const steps: Effect.Effect<unknown, unknown>[] = [
    ...Object.entries(safe.leds).map(([device, color]) => led.set(device, color)),
    ...safe.calls.map((call) => bridge.callWith({ timeout: CALL_TIMEOUT_MILLIS }, ...call)),
  ];
  const body = Effect.forEach(steps, (step) =>
    Effect.catch(step, (error) => Effect.sync(() => complain(error))),
  );
  const priority = HIGHEST_PRIORITY;
  const domain = new Domain(kernel, { name, priority, uses, log: attempt.log, onFault: complain });
  const thread = new Thread(domain, body, {
    name: "safe",
    priority,
    privilege: "user",
    pool: domain.pool,
    isHelper: true,
  });
  return Effect.map(thread.start().ended, () => domain.close());
}

/** It goes before the app's programs, so it acts when they have ended and the sketch still runs. */
export function safeStatePart(plan: SafePlan): Part {
  return { start: (attempt) => Effect.addFinalizer(() => enterSafeState(plan, attempt)) };
}
