/** Shows the calls on one device, and its signals, to a probe. */
import * as Cause from "effect/Cause";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import { DriverError } from "../../drivers/errors.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import type { PortCall, PortSignal } from "./activity.ts";
import type { Probe } from "./probe.ts";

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
    return Effect.flatMap(Effect.exit(noted), (exit) =>
      withCaller(({ domain }) => {
        const error = Exit.isFailure(exit) ? Cause.squash(exit.cause) : undefined;
        // What `open` gives is a way to the device, and no data.
        if (Exit.isSuccess(exit))
          this.show(
            operation,
            args,
            domain.name,
            start,
            operation === "open" ? {} : { result: exit.value },
          );
        else if (error instanceof DriverError)
          this.show(operation, args, domain.name, start, {
            error: { code: error.code, detail: error.detail },
          });
        return exit;
      }),
    );
  }

  show(
    operation: string,
    args: readonly unknown[],
    by: string,
    start: number = this.probe.now,
    outcome: Pick<PortCall, "result" | "error"> = {},
  ): void {
    const { probe, device } = this;
    if (probe.isWatched)
      probe.show({ event: "port", t: probe.now, start, device, by, operation, args, ...outcome });
  }

  signal(signal: PortSignal["signal"], ...args: unknown[]): void {
    const { probe, device } = this;
    if (probe.isWatched) probe.show({ event: "signal", t: probe.now, device, signal, args });
  }
}
