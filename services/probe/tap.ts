/** Shows the calls on one device, and its signals, to a probe. */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { clientOf } from "../../drivers/calls/claims.ts";
import { DriverError } from "../../drivers/errors.ts";
import type { Operation, Port } from "../../drivers/ports.ts";
import { callerOf } from "../../kernel/fiber-context.ts";
import type { PortOutcome, PortSignal } from "./activity.ts";
import type { OnEnd, Probe } from "./probe.ts";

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

  /** `onDone` runs after a success, followed or not. */
  call<A, R>(
    operation: string,
    args: readonly unknown[],
    effect: Effect.Effect<A, DriverError, R>,
    onDone?: (result: A) => void,
  ): Effect.Effect<A, DriverError, R> {
    if (!this.probe.isFollowed)
      return onDone === undefined
        ? effect
        : Effect.map(effect, (result) => {
            onDone(result);
            return result;
          });
    return Effect.withFiber((fiber) => {
      const end = this.begin(operation, args, clientOf(callerOf(fiber)).name);
      const onExit = (exit: Exit.Exit<A, DriverError>): undefined => {
        const outcome = outcomeOf(operation, exit);
        if (outcome !== undefined) end?.(outcome);
        if (Exit.isSuccess(exit)) onDone?.(exit.value);
      };
      return Effect.onExitPrimitive(effect, onExit, true);
    });
  }

  check(port: Port): Operation {
    return this.call("check", [], port.check());
  }

  /** For a call that is no effect. */
  begin(operation: string, args: readonly unknown[], by: string): OnEnd | undefined {
    return this.probe.begin({ device: this.device, by, operation, args });
  }

  signal(signal: PortSignal["signal"], ...args: unknown[]): void {
    const { probe, device } = this;
    if (probe.isWatched) probe.show({ event: "signal", t: probe.now, device, signal, args });
  }
}
