/** Parts that run on the runtime's own kernel, each attempt in a fresh domain. */

import * as Effect from "effect/Effect";
import type { Scope } from "effect/Scope";
import { Domain, type DomainOptions } from "../../kernel/domain.ts";
import type { Kernel } from "../../kernel/kernel.ts";
import type { Body } from "../../kernel/routine.ts";
import type { ObjectRecord } from "../../kernel/syscall/objects.ts";
import { Thread } from "../../kernel/thread.ts";
import { messageOf } from "../files/input-error.ts";
import type { Attempt, Part } from "./part.ts";

/** Cooperative, and ahead of any app that does not ask for more. */
const SERVICE_PRIORITY = -8;

function shutDown(domain: Domain, attempt: Attempt): Effect.Effect<void> {
  const unwinding = Effect.timeoutOption(
    Effect.interruptible(domain.unwind()),
    attempt.graceMillis,
  );
  return Effect.map(unwinding, (unwound) => {
    if (unwound._tag === "None") attempt.overstayed("its finalizers did not end");
    domain.close();
  });
}

/** When the scope closes, the domain's finalizers get the grace period to run. */
export function openDomain(
  kernel: Kernel,
  attempt: Attempt,
  options: DomainOptions,
): Effect.Effect<Domain, never, Scope> {
  return Effect.acquireRelease(
    Effect.sync(() => new Domain(kernel, options)),
    (domain) => shutDown(domain, attempt),
  );
}

/** A service: one supervisor thread that is not meant to end. */
export function servicePart(
  kernel: Kernel,
  name: string,
  body: Body,
  uses: readonly ObjectRecord[] = [],
): Part {
  return {
    isProgram: true,
    start: (attempt) => {
      const onFault = (error: unknown): void => attempt.fault(messageOf(error));
      const options = { name, uses, priority: SERVICE_PRIORITY, log: attempt.log, onFault };
      return Effect.map(openDomain(kernel, attempt, options), (domain) => {
        const { priority, pool } = domain;
        new Thread(domain, body, { name, priority, pool, privilege: "supervisor", isHelper: true })
          .start()
          .onDeath(attempt.finish);
      });
    },
  };
}
