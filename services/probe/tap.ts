/** Shows the calls on one device, and its signals, to a probe. */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { clientOf } from "../../drivers/calls/claims.ts";
import { DriverError } from "../../drivers/errors.ts";
import type { Operation, Port } from "../../drivers/ports.ts";
import { callerOf } from "../../kernel/fiber-context.ts";
import type { PortOutcome, PortSignal } from "./activity.ts";
import type { Probe } from "./probe.ts";

function outcomeOf(
  operation: string,
  exit: Exit.Exit<unknown, DriverError>,
): PortOutcome | undefined {
  // What `open` gives is a way to the device, and no data.
  if (Exit.isSuccess(exit)) return operation === "open" ? {} : { result: exit.value };
  const error = Cause.squash(exit.cause);
  return error instanceof DriverError
    ? { error: { code: error.code, detail: error.detail } }
    : undefined;
}

export class Tap {
  readonly probe: Probe;
  readonly device: string;

  constructor(probe: Probe, device: string) {
    this.probe = probe;
    this.device = device;
  }

  /** `onDone` runs after a success, watched or not, and before the probe shows it. An interrupted call is not shown. */
  call<A, R>(
    operation: string,
    args: readonly unknown[],
    effect: Effect.Effect<A, DriverError, R>,
    onDone?: (result: A) => void,
  ): Effect.Effect<A, DriverError, R> {
    const { probe } = this;
    const noted =
      onDone === undefined
        ? effect
        : Effect.map(effect, (result) => {
            onDone(result);
            return result;
          });
    if (!probe.isWatched) return noted;
    const start = probe.now;
    return this.#follow(operation, args, noted, (by, outcome) =>
      this.show(operation, args, by, start, outcome),
    );
  }

  /** It changes nothing on the wires, so watchers are not shown it. */
  check(port: Port): Operation {
    return this.probe.onCall === undefined ? port.check() : this.#follow("check", [], port.check());
  }

  /** For a call that is no effect. Gives the way to end it, if anybody is to be told. */
  begin(
    operation: string,
    args: readonly unknown[],
    by: string,
  ): ((outcome: PortOutcome) => void) | undefined {
    return this.probe.onCall?.({ device: this.device, by, operation, args });
  }

  show(
    operation: string,
    args: readonly unknown[],
    by: string,
    start: number = this.probe.now,
    outcome: PortOutcome = {},
  ): void {
    const { probe, device } = this;
    if (probe.isWatched)
      probe.show({ event: "port", t: probe.now, start, device, by, operation, args, ...outcome });
  }

  signal(signal: PortSignal["signal"], ...args: unknown[]): void {
    const { probe, device } = this;
    if (probe.isWatched) probe.show({ event: "signal", t: probe.now, device, signal, args });
  }

  #follow<A, R>(
    operation: string,
    args: readonly unknown[],
    effect: Effect.Effect<A, DriverError, R>,
    onEnd?: (by: string, outcome: PortOutcome) => void,
  ): Effect.Effect<A, DriverError, R> {
    return Effect.withFiber((fiber) => {
      const caller = callerOf(fiber);
      const end = this.begin(operation, args, clientOf(caller).name);
      return Effect.flatMap(Effect.exit(effect), (exit) => {
        const outcome = outcomeOf(operation, exit);
        if (outcome === undefined) return exit;
        end?.(outcome);
        onEnd?.(caller.domain.name, outcome);
        return exit;
      });
    });
  }
}
