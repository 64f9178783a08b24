import type { Domain } from "./domain.ts";
import { Oops } from "./errors.ts";
import type { Kernel } from "./kernel.ts";
import type { ResourcePool } from "./syscall/pool.ts";
import type { Thread } from "./thread.ts";

/**
 * Which objects a caller may use:
 * - `supervisor`: all of them. Services run this way.
 * - `domain`: all of its own app's. Interrupt, work and Bridge handlers run this way.
 * - `user`: those that it holds, and what its app lists under `uses:`.
 */
export type Privilege = "supervisor" | "domain" | "user";

/** Whoever makes a kernel call. As it stands it is the interrupt context; a `Thread` can also block. */
export class Caller {
  readonly kernel: Kernel;
  readonly domain: Domain;
  readonly privilege: Privilege;
  /** Where its allocations come from. */
  pool: ResourcePool | undefined;

  constructor(domain: Domain, privilege: Privilege, pool: ResourcePool | undefined) {
    this.kernel = domain.kernel;
    this.domain = domain;
    this.privilege = privilege;
    this.pool = pool;
  }

  get label(): string {
    return "an interrupt handler";
  }

  asThread(action: string): Thread {
    throw new Oops(`an interrupt handler cannot ${action}; pass NO_WAIT, or do it in a thread`);
  }

  /** A failed check: faults the caller's domain, and no other. */
  oops(error: Oops): void {
    this.domain.fault(error);
  }
}
