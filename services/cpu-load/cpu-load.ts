/**
 * CPU load, after the nRF Connect SDK's module: the share of time not spent asleep, averaged since
 * the last reset. Each app has a reset point of its own, so none disturbs another's reading.
 */
import * as Effect from "effect/Effect";
import type { Caller } from "../../kernel/caller.ts";
import type { Domain } from "../../kernel/domain.ts";
import { fail, type KernelError } from "../../kernel/errors.ts";
import { withCaller } from "../../kernel/fiber-context.ts";
import type { Routine } from "../../kernel/routine.ts";
import { log } from "../../kernel/syscall/log.ts";
import type { ObjectType } from "../../kernel/syscall/objects.ts";
import { checkName } from "../../kernel/syscall/permissions.ts";
import { immediate, namedSyscall } from "../../kernel/syscall/table.ts";
import { type DelayableWork, work } from "../../kernel/syscall/work.ts";
import type { Timeout } from "../../kernel/timeout.ts";
import type { CpuAccounts, Sample } from "./accounts.ts";
import {
  type AppLoad,
  appLoads,
  describeLoad,
  type ThreadLoad,
  threadLoads,
  totalLoad,
} from "./load.ts";

/** Its name under `uses:`. */
export const CPU_LOAD = "cpu-load";
export const METER: ObjectType<"meter", CpuAccounts> = { kind: "meter" };

type NotInitialised = KernelError<"ENODEV">;

const sample = namedSyscall(
  "cpuLoad.sample",
  immediate(
    (caller: Caller, name: string): Sample =>
      (checkName(caller, name, METER.kind).value as CpuAccounts).sample(),
  ),
);

const resetPoints = new WeakMap<Domain, Sample>();

function withSamples<A>(
  read: (from: Sample, to: Sample, domain: Domain) => A,
): Effect.Effect<A, NotInitialised> {
  return Effect.flatMap(sample(CPU_LOAD), (to) =>
    withCaller(({ domain }) => {
      const from = resetPoints.get(domain);
      return from === undefined
        ? fail("ENODEV", "call cpuLoad.init first")
        : Effect.succeed(read(from, to, domain));
    }),
  );
}

/** Reads, resets and schedules itself again. */
function logEvery(period: Timeout): Effect.Effect<unknown> {
  function* report(self: DelayableWork): Routine {
    yield* log(
      yield* withSamples((from, to, domain) => {
        resetPoints.set(domain, to);
        return describeLoad(from, to);
      }),
    );
    yield* work.schedule(self, period);
  }
  return Effect.orDie(
    Effect.flatMap(work.createDelayable(report, { name: CPU_LOAD }), (item) =>
      work.schedule(item, period),
    ),
  );
}

/** CPU load in units of 0.001 %: 12345 is 12.345 %. The app lists `cpu-load` under `uses:`. */
export const cpuLoad = {
  /** Starts measuring; a second call does nothing. With `logEvery`, it logs the load and resets at that period. */
  init: (options: { readonly logEvery?: Timeout | undefined } = {}): Effect.Effect<void> =>
    Effect.flatMap(sample(CPU_LOAD), (now) =>
      withCaller(({ domain }) => {
        if (resetPoints.has(domain)) return Effect.void;
        resetPoints.set(domain, now);
        return options.logEvery === undefined
          ? Effect.void
          : Effect.asVoid(logEvery(options.logEvery));
      }),
    ),

  /** The load of the whole runtime since the last reset. Reading does not reset. */
  get: (): Effect.Effect<number, NotInitialised> => withSamples(totalLoad),

  reset: (): Effect.Effect<void, NotInitialised> =>
    withSamples((_, to, domain) => void resetPoints.set(domain, to)),

  /** The share of each app and service, the busiest first. */
  apps: (): Effect.Effect<AppLoad[], NotInitialised> => withSamples(appLoads),

  /** The share of each live thread, the busiest first. */
  threads: (): Effect.Effect<ThreadLoad[], NotInitialised> => withSamples(threadLoads),
};
