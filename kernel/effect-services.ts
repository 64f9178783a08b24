/** Effect's `Clock`, `Logger` and `Random` for a domain, so that all of Effect runs on the kernel. */
import { format } from "node:util";
import * as Cause from "effect/Cause";
import * as EffectClock from "effect/Clock";
import * as Context from "effect/Context";
import * as Effect from "effect/Effect";
import * as Logger from "effect/Logger";
import * as Random from "effect/Random";
import type { Clock } from "./clock.ts";
import type { Domain, LogLevel } from "./domain.ts";
import { withCaller } from "./fiber-context.ts";
import { delay } from "./sleep.ts";
import { toMicros } from "./timeout.ts";

const LEVELS: Readonly<Record<string, LogLevel>> = {
  Trace: "debug",
  Debug: "debug",
  Warn: "warn",
  Error: "error",
  Fatal: "error",
};

function effectClock(clock: Clock): EffectClock.Clock {
  const millis = (): number => clock.wallMillis();
  const nanos = (): bigint => BigInt(millis()) * 1_000_000n;
  const monotonic = (): bigint => BigInt(clock.now()) * 1000n;
  return {
    currentTimeMillisUnsafe: millis,
    currentTimeMillis: Effect.sync(millis),
    currentTimeNanosUnsafe: nanos,
    currentTimeNanos: Effect.sync(nanos),
    monotonicTimeNanosUnsafe: monotonic,
    monotonicTimeNanos: Effect.sync(monotonic),
    sleep: (duration) => withCaller((caller) => delay(caller, toMicros(duration, clock))),
  };
}

function effectLogger(domain: Domain): Logger.Logger<unknown, void> {
  return Logger.make(({ logLevel, message, cause }) => {
    const parts: unknown[] = [message].flat();
    if (cause.reasons.length > 0) parts.push(Cause.squash(cause));
    domain.log(LEVELS[logLevel] ?? "info", format(...parts));
  });
}

/** A sequence of its own for each domain, so that one app's draws do not shift another's. */
export function seededRandom(seed: string): Random.Random {
  const current = Effect.withFiber((fiber) => Effect.succeed(fiber.getRef(Random.Random)));
  return Effect.runSync(Random.withSeed(current, seed));
}

export function domainContext(domain: Domain): Context.Context<never> {
  const context = Context.empty().pipe(
    Context.add(EffectClock.Clock, effectClock(domain.kernel.clock)),
    Context.add(Logger.CurrentLoggers, new Set([effectLogger(domain)])),
  );
  const seed = domain.kernel.nextSeed(domain.name);
  return seed === undefined ? context : Context.add(context, Random.Random, seededRandom(seed));
}
