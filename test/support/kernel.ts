import * as Effect from "effect/Effect";
import { devicesClosed } from "../../drivers/calls/claims.ts";
import type { Privilege } from "../../kernel/caller.ts";
import { Domain } from "../../kernel/domain.ts";
import { Kernel } from "../../kernel/kernel.ts";
import { type Body, toEffect } from "../../kernel/routine.ts";
import { Thread } from "../../kernel/thread.ts";

export interface Bench {
  kernel: Kernel;
  domain: Domain;
  logs: string[];
  /** The message of every oops and uncaught error. The domain lives on after them. */
  faults: string[];
}

export interface Options {
  priority?: number;
  privilege?: Privilege;
  virtualTime?: boolean;
  /** Without this, a fault fails the test. */
  mayFault?: boolean;
  /** Publishes named objects, all of which the thread may then use. */
  prepare?: (kernel: Kernel) => unknown;
}

/** Runs the body as thread T on a fresh kernel: a cooperative supervisor in virtual time by default. */
export async function onKernel(body: (bench: Bench) => unknown, options: Options = {}) {
  const { priority = -1, privilege = "supervisor", virtualTime = true } = options;
  const kernel = new Kernel({ virtualTime });
  await options.prepare?.(kernel);
  const logs: string[] = [];
  const faults: string[] = [];
  const domain = new Domain(kernel, {
    name: "test",
    priority,
    uses: [...kernel.named.values()],
    log: (_level, message) => logs.push(message),
    onFault: (error) => faults.push(error instanceof Error ? error.message : String(error)),
  });
  const bench = { kernel, domain, logs, faults };

  let hasReturned = false;
  const main = Effect.map(toEffect((() => body(bench)) as Body), () => {
    hasReturned = true;
  });
  const thread = new Thread(domain, main, {
    name: "T",
    priority,
    privilege,
    pool: domain.pool,
  }).start();
  kernel.onStall = () => {
    faults.push(`stalled: T waits ${thread.waits.map(({ purpose }) => purpose)}`);
    thread.kill();
  };
  await kernel.run(thread.ended);
  domain.close();
  await kernel.run(devicesClosed(kernel));
  kernel.halt();

  if (!options.mayFault && faults.length > 0) throw new Error(faults.join("\n"));
  if (!hasReturned && faults.length === 0) throw new Error("T ended before its last line");
  return bench;
}

/** The call's result, or its error code. */
export function outcome<A>(call: Effect.Effect<A, { code: unknown }>) {
  return Effect.match(call, { onSuccess: (value) => value ?? "ok", onFailure: ({ code }) => code });
}
